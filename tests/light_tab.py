"""A tab without a browser. It speaks Streamlit's protocol, polls as told, and draws nothing."""

import json
import threading
import time
from urllib.parse import parse_qsl, urlsplit

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from urllib3 import Retry
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

PATIENCE = 90  # seconds; only against a hang, and enough for a first compilation
_TEXTS = {"heading": "body", "markdown": "body", "alert": "body", "exception": "message"}


class LightTab:
    def __init__(self, url):
        address = urlsplit(url)
        self.server, self.http = f"http://{address.netloc}", requests.Session()
        self.http.trust_env = False  # no proxy
        # The server may close an idle connection just as it is used again. Browsers retry that too.
        self.http.mount("http://", requests.adapters.HTTPAdapter(max_retries=Retry(1)))
        self._page, self._query = address.path.strip("/"), address.query
        self._shown = {}  # elements and blocks, by their place on the page
        self._fresh = set()  # the places that the present run has written
        self._polls = {}  # fragment: [interval, when it is next due]
        self._states = {}
        self._session = self._page_hash = self._upload_urls = None
        self._settled = False
        self._runs = 0  # of the page or a fragment, that have ended
        self._changed = threading.Condition()
        self._socket = connect(
            f"ws://{address.netloc}/_stcore/stream",
            subprotocols=["streamlit"],
            max_size=None,
            proxy=None,
            open_timeout=PATIENCE,
        ).__enter__()
        self._rerun()
        threading.Thread(target=self._listen, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._socket.close()
        self.http.close()

    def elements(self, kind):
        with self._changed:
            found = [self._shown[place] for place in sorted(self._shown)]
        return [getattr(each, kind) for each in found if each.WhichOneof("type") == kind]

    def text(self):
        """The page's words, without Markdown's escapes."""
        parts = [
            getattr(each, field) for kind, field in _TEXTS.items() for each in self.elements(kind)
        ]
        return "\n".join(parts).replace("\\", "").replace("\u2060", "")

    def views(self):
        """The data of each chart, gallery and other view."""
        return [json.loads(each.bytes)["props"] for each in self.elements("bidi_component")]

    def link(self):
        """The parameters that the page puts into the address bar."""
        queries = [view["query"] for view in self.views() if "query" in view]
        return dict(parse_qsl(queries[0])) if queries else {}

    def traces(self):
        return [trace for view in self.views() if "layout" in view for trace in view["data"]]

    def has_curve(self):
        return any(len(trace.get("x", ())) > 1 for trace in self.traces())

    def waits_for(self, condition, patience=PATIENCE):
        with self._changed:
            assert self._changed.wait_for(condition, patience), f"the page shows:\n{self.text()}"

    def sees(self, words):
        self.waits_for(lambda: words in self.text())

    def settles(self):
        """Wait until the page has been run to its end."""
        self.waits_for(lambda: self._settled)

    def finishes(self):
        """Wait until the page has also stopped polling."""
        self.waits_for(lambda: self._settled and not self._polls)

    def button(self, label):
        return next((each for each in self.elements("button") if each.label == label), None)

    def press(self, label):
        self._rerun(WidgetState(id=self.button(label).id, trigger_value=True))

    def press_among_polls(self, label, polls):
        """A click as a busy browser sends it: first inside the polls that fall due, then alone.

        The click goes out after that many polls, or sooner if they have changed the button.
        """
        click = WidgetState(id=self.button(label).id, trigger_value=True)
        last = self._runs + polls
        self._states[click.id] = click
        self.waits_for(lambda: self._runs >= last or (self._settled and not self.button(label)))
        del self._states[click.id]
        self._rerun(click)

    def set(self, widget_id, **value):
        self._states[widget_id] = WidgetState(id=widget_id, **value)
        self._rerun()

    def upload(self, name, data):
        """Returns the server's answer, having given the file to the page if that is a success."""
        self.waits_for(lambda: self.elements("file_uploader"))
        self._upload_urls = None
        request = {"request_id": name, "file_names": [name], "session_id": self._session}
        self._socket.send(BackMsg(file_urls_request=request).SerializeToString())
        self.waits_for(lambda: self._upload_urls)
        urls = self._upload_urls[0]
        self.http.get(f"{self.server}/_stcore/health", timeout=PATIENCE)  # sets the cookie
        answer = self.http.put(
            self.server + urls.upload_url,
            files={name: (name, data)},
            headers={"X-Xsrftoken": self.http.cookies.get("_streamlit_xsrf")},
            timeout=PATIENCE,
        )
        if answer.ok:
            file = {"name": name, "size": len(data), "file_id": urls.file_id, "file_urls": urls}
            widget = self.elements("file_uploader")[0]
            self.set(widget.id, file_uploader_state_value={"uploaded_file_info": [file]})
        return answer

    def _rerun(self, *triggers, fragment=""):
        with self._changed:
            self._settled &= bool(fragment)
        state = {
            "page_name": self._page,
            "page_script_hash": self._page_hash,
            "query_string": self._query,
            "widget_states": {"widgets": [*self._states.values(), *triggers]},
            "fragment_id": fragment,
            "is_auto_rerun": bool(fragment),
        }
        self._socket.send(BackMsg(rerun_script=state).SerializeToString())

    def _listen(self):
        while True:
            try:
                for fragment, poll in self._polls.items():
                    if time.monotonic() >= poll[1]:
                        poll[1] = time.monotonic() + poll[0]
                        self._rerun(fragment=fragment)
                due = [when - time.monotonic() for _, when in self._polls.values()]
                payload = self._socket.recv(min(due, default=None))
            except TimeoutError:
                continue
            except ConnectionClosed:
                return
            with self._changed:
                self._take(ForwardMsg.FromString(payload))

    def _take(self, message):
        match message.WhichOneof("type"):
            case "new_session" if not message.metadata.run.fragment_ids:
                self._session = message.new_session.initialize.session_id
                self._fresh, self._settled = set(), False
                self._polls = {}
            case "delta" if not message.delta.HasField("new_transient"):
                place = tuple(message.metadata.delta_path)
                self._shown[place] = getattr(message.delta, message.delta.WhichOneof("type"))
                self._fresh.add(place)
            case "navigation":
                self._page_hash = message.navigation.page_script_hash
            case "auto_rerun":
                interval = message.auto_rerun.interval
                self._polls[message.auto_rerun.fragment_id] = [
                    interval,
                    time.monotonic() + interval,
                ]
            case "file_urls_response":
                self._upload_urls = message.file_urls_response.file_urls
                self._changed.notify_all()
            case "script_finished":
                self._runs += 1
                if message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                    self._shown = {place: self._shown[place] for place in self._fresh}
                    self._settled = True
                self._changed.notify_all()
