"""A report as a reader gets it: its text, tables, charts, script and attached files."""

import base64
import json
from html.parser import HTMLParser

HOSTILE = ("<script>", "</script><img src=x>", '"><b onmouseover=x>&amp;')


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self.charts, self.files, self.terms = [], [], [], {}, {}
        self.text = self.code = self._term = ""
        self._inside, self._is_json = None, False
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        named = dict(attributes)
        self.tags.append((tag, named))
        if tag != "i":
            self._inside, self._is_json = tag, named.get("type") == "application/json"
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
        if "download" in named:
            self.files[named["download"]] = base64.b64decode(named["href"].partition(",")[2])

    def handle_endtag(self, tag):
        if tag != "i":
            self._inside, self._is_json = None, False

    def handle_data(self, data):
        if self._is_json:
            self.charts.append(json.loads(data, parse_constant=_refuse))
        elif self._inside not in ("script", "style"):
            self.text += f" {data}"
        if self._inside in ("td", "th"):
            self.rows[-1][-1] += data
        elif self._inside == "code":
            self.code += data
        elif self._inside == "dt":
            self._term = data
        elif self._inside == "dd":
            self.terms[self._term] = data

    def number(self, name):
        return float(self.terms[name].replace("−", "-"))

    def repeated(self, folder, monkeypatch):
        """The result of the page's script, run beside the attached files."""
        assert self.code, self.text[-400:]
        for name, content in self.files.items():
            (folder / name).write_bytes(content)
        monkeypatch.chdir(folder)
        names = {}
        exec(self.code, names)
        if "data" in names:
            names["data"].close()
        return names["result"]


def _refuse(constant):
    raise AssertionError(f"a browser cannot parse {constant}")
