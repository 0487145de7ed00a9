import io
import re
import zipfile

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from cdlab.datasets import make_cartoons


def png(image):
    buffer = io.BytesIO()
    Image.fromarray(np.uint8(255 * image)).save(buffer, "PNG")
    return buffer.getvalue()


def test_the_page_opens_on_parts_and_the_map_leads_to_the_gallery(visit):
    tab = visit("faces")
    page = tab.page
    tab.finishes("ORL faces, rank 49")
    assert [row[:2] for row in tab.table()] == [
        [name, "converged"] for name in ("Greedy", "Cyclic", "Random")
    ]
    tab.sees(re.compile(r"sparsity weight of 0.3 .* [78]\d% of their pixels are zero"))
    tab.waits_for(lambda: min(min(curve["y"]) for curve in tab.curves("faces-chart")) < 1e-3)
    tab.pick("As it is")
    tab.waits_for(lambda: min(min(curve["y"]) for curve in tab.curves("faces-chart")) > 0.1)

    corner = {"position": {"x": 8, "y": 8}}
    page.get_by_role("img", name="Map of the parts").hover(**corner)
    pointed = page.locator(".cd-pointed").get_attribute("aria-label")
    assert pointed != "Basis 1"
    page.get_by_role("img", name="Map of the parts").click(**corner)
    expect(tab.button(pointed)).to_have_attribute("aria-pressed", "true")
    tab.sees(f"The images that use {pointed.lower()} most")

    tab.choose("Data", "Swimmers")  # which gets its own rank, and no sparsity weight
    tab.finishes("Swimmers, rank 17")
    tab.pick("Is this the right model?")
    tab.sees(re.compile(r"The claim holds here: .* and plain NMF in 0 of 5"))


def test_orl_bases_appear_and_can_be_inspected(visit):
    tab = visit("faces?side=28&rank=9&max_iter=60")
    page = tab.page
    tab.finishes("ORL faces, rank 9")
    tab.sees("AT&T Laboratories Cambridge")
    expect(page.locator(".st-key-faces-gallery canvas")).to_have_count(9)
    scrubber = page.get_by_role("slider", name="Iteration shown")
    expect(scrubber).to_be_enabled()
    sharp = tab.canvas("faces-gallery")
    scrubber.fill("0")
    tab.sees("Iteration 0,")
    assert tab.canvas("faces-gallery") != sharp

    assert [row[0] for row in tab.table()] == ["Auto", "Greedy"]  # a link keeps the plain defaults
    tab.waits_for(lambda: "l1=0&" in page.url)

    tab.pick("How do they make an image?")
    slider = page.locator(".st-key-face-mixer input").first
    fitted = tab.canvas("face-mixer")
    slider.fill("0")
    assert tab.canvas("face-mixer") != fitted
    tab.press("Reset")
    assert tab.canvas("face-mixer") == fitted

    tab.press("Basis 4")
    tab.sees("The images that use basis 4 most")
    tab.pick("How do they make an image?")
    tab.pick("Fill in")
    tab.sees(re.compile(r"error in the hidden ones is [12]\d\.\d%"))
    tab.pick("My photo")
    tab.sees("cropped closely")
    tab.upload("me.png", png(make_cartoons(1).images[0]))
    tab.sees("me.png: error")

    tab.pick("Are these parts real?")
    finding = page.get_by_text(re.compile(r"\d of 9 bases are stable over 5 refits"))
    unstable = 9 - int(finding.text_content()[0])
    expect(page.locator(".st-key-stability canvas")).to_have_count(9)
    expect(page.get_by_role("button", name="unstable")).to_have_count(unstable)
    assert unstable
    tab.pick("Other methods")
    expect(page.locator(".st-key-bases-greedy canvas")).to_have_count(9)

    tab.pick("Is this the right model?")
    expect(page.locator(".st-key-pca-own canvas")).to_have_count(9)
    tab.pick("Tensor against NMF")
    tab.sees(
        "At the same rank, NMF fits better. At the nearest number of stored values, the tensor"
    )
    tab.sees(f"{9 * (28 + 23 + 390):,}")
    tab.pick("Choose a rank")
    tab.waits_for(lambda: any(len(curve["y"]) > 2 for curve in tab.curves("faces-ranks")))
    tab.pick("What are the parts?")
    tab.sees("Pixels at zero")

    saved = np.load(io.BytesIO(tab.download("Factors (NPZ)")))
    error = np.linalg.norm(saved["M"] - saved["X_greedy"] @ saved["Y_greedy"].T) / np.linalg.norm(
        saved["M"]
    )
    assert float(tab.table()[1][2]) == pytest.approx(error, rel=1e-3)
    assert Image.open(io.BytesIO(tab.download("Gallery (PNG)"))).width > 300
    assert tab.download("History (CSV)").startswith(b"method,seed,seconds,iterations")


def test_a_zip_is_factorized_and_the_saved_factors_open_again(visit):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for k, image in enumerate(make_cartoons(40).images[:, :, 4:28]):
            archive.writestr(f"set/{k}.png", png(image))
        archive.writestr("set/notes.txt", "stray")
    tab = visit("faces?data=images&rank=4&max_iter=20")
    tab.upload("mine.zip", buffer.getvalue())
    tab.sees("40 images of 32 × 24 pixels")
    tab.sees("Skipped set/notes.txt")
    tab.finishes("mine.zip, rank 4")
    assert tab.download("Weights (CSV)").splitlines()[-1].startswith(b"set/39.png,")
    first, saved = tab.canvas("faces-preview"), tab.download("Factors (NPZ)")

    tab.choose("Data", "My matrix or table")
    tab.sees("A matrix of images")
    tab.upload("faces.npz", saved)
    tab.finishes("faces.npz, rank 4")
    tab.shows(lambda: tab.canvas("faces-preview"), first)
    tab.page.get_by_text("Your matrix: ").click()
    tab.press("Inverted")
    tab.waits_for(lambda: tab.canvas("faces-preview") != first)
    tab.press("40 of 24 × 32, column by column")
    tab.sees("40 images of 24 × 32 pixels")


def test_cbcl_is_fetched_on_a_click_from_a_mirror(visit, app_folder, reference_data):
    tab = visit("faces?data=cbcl&max_iter=5")
    tab.press("Download them (1.5 MB)")
    tab.sees("could not be downloaded")
    (app_folder / "CBCL.mat").write_bytes((reference_data / "faces/CBCL.mat").read_bytes())
    tab.press("Download them (1.5 MB)")
    tab.finishes("CBCL faces, rank 30")
    tab.sees("2,000 images of 19 × 19 pixels")
