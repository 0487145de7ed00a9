"""The Faces page's task: methods racing from one start."""

from dataclasses import dataclass, field
from typing import Any

from cdlab.dashboard.faces.fitting.models import Fit, model_data
from cdlab.dashboard.faces.fitting.snapshots import SnapshotRecorder
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.jobs.live_race import LiveRace
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.datasets import Samples
from cdlab.solvers import Run, start_race

_MEGABYTES_PER_ENTRY = 8e-6
# The memory that a run claims, in copies of the data. Beside the data themselves, `auto` keeps
# them in single precision, and with the KL loss it also keeps a weighted matrix.
_COPIES, _KL_COPIES = 2.5, 4
_FACTOR_COPIES = 4  # for each method: its iterate, the one before, a product and the reported one


@dataclass(frozen=True)
class FacesSpec:
    """Everything that decides the run. A change in it starts a new one."""

    source: str
    recipe: Recipe[Samples]
    fitted: int  # so many samples are fitted, and the rest are held out for "Fill in"
    model: str
    rank: int
    methods: tuple[str, ...]
    keywords: tuple[tuple[str, Any], ...]  # the solver's, as pairs so that a spec has a hash
    kind: str = "images"  # of the samples
    factor_rows: int = (
        0  # of both factors of an upload. If it is sparse, they may be larger than it
    )

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.keywords)

    @property
    def seed(self) -> int:
        return int(self.options["seed"])

    @property
    def time_limit(self) -> int:
        return int(self.options["time_limit"])

    @property
    def method_options(self) -> dict[str, dict[str, Any]]:
        """Each method's name, with the options that are its own."""
        unscaled = {"method": "greedy", "rescale": False}
        return {name: unscaled if name == "greedy_unscaled" else {} for name in self.methods}


@dataclass
class FacesTask:
    """The race that a `FacesSpec` describes, with each method's snapshots, for a job to run."""

    key: FacesSpec
    live: LiveRace = field(default_factory=lambda: LiveRace(playback=False))
    samples: Samples | None = None
    recorders: dict[str, SnapshotRecorder] = field(default_factory=dict)

    @property
    def title(self) -> str:
        model = {"kl": ", KL loss", "tensor": ", as a tensor"}.get(self.key.model, "")
        return f"{self.key.recipe.title}, rank {self.key.rank}{model}"

    @property
    def megabytes(self) -> float:
        copies = _KL_COPIES if self.key.model == "kl" else _COPIES
        factors = _FACTOR_COPIES * len(self.key.methods) * self.key.factor_rows * self.key.rank
        return _MEGABYTES_PER_ENTRY * (self.key.recipe.entries * copies + factors)

    @property
    def fitted(self) -> Samples:
        """The samples without those that are held out."""
        assert self.samples
        return self.samples.first(self.key.fitted)

    @property
    def data(self) -> Any:
        return model_data(self.key.model, self.fitted)

    @property
    def results(self) -> dict[str, Fit]:
        return self.live.race.results

    def run(self, job: Job) -> None:
        spec = self.key
        job.phase = "Loading the data"
        samples = self.samples = spec.recipe.make(0, job.checkpoint)
        # Only the gallery of images has a replay.
        size = spec.rank * samples.matrix.shape[0] if samples.kind == "images" else None
        self.recorders = {
            name: SnapshotRecorder(spec.options["max_iter"], size) for name in spec.methods
        }
        methods = {
            name: {**own, "callback": self.recorders[name].record}
            for name, own in spec.method_options.items()
        }

        def record_the_start(name: str, run: Run[Fit]) -> None:
            if self.recorders[name].latest is None:
                self.recorders[name].record(run.progress())

        race = start_race(
            self.data, methods, rank=spec.rank, observer=record_the_start, **spec.options
        )
        self.live.run(job, race, "Factorizing")
