"""`railrota stack` as an operations team would run it: with a password, TLS, a bucket and a webhook."""

import datetime as dt
import io
import json
import re
import shlex
import signal
import subprocess
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

from deployments.networks import read_networks
from deployments.register import register
from infra.services import HOST
from tasks.store.history import RunHistory
from tasks.store.places import Place
from tests.ops.helpers import HARD, PATIENCE, alive, descendants, finish, railrota, start, wait_for
from tests.support import EXAMPLES, ROOT

PASSWORD = "operator:open-sesame"
HOOK = "/hooks/secret-token"
MIDDAY = f"Etc/GMT{dt.datetime.now(dt.UTC).hour - 12:+}"  # so that the date does not change during the tests
NETWORKS = f"""
[networks.coast]
cron = ""
calendar = {{ timezone = "{MIDDAY}" }}
scenario = "{EXAMPLES / "coast-fleet"}"

[networks.hard]
cron = ""
watch = false
inbox = "{HARD}"
solving = {{ time_limit = 600 }}
"""


def a_feed(name, trips=None):
    """An example feed that runs on every day of the century; with `trips`, only its first so many."""
    files = {file.name: file.read_text().splitlines() for file in (EXAMPLES / name).iterdir()}
    files["calendar.txt"][1:] = [
        f"{service},1,1,1,1,1,1,1,20000101,20991231" for service in ("daily", "weekday")
    ]
    if trips:
        column = files["trips.txt"][0].split(",").index("trip_id")
        del files["trips.txt"][1 + trips :]
        kept = {row.split(",")[column] for row in files["trips.txt"]}
        files["stop_times.txt"] = [row for row in files["stop_times.txt"] if kept & set(row.split(","))]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for file, rows in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(file), "\n".join(rows))
    return buffer.getvalue()


def exports(text):
    return dict(shlex.split(line)[0].split("=", 1) for line in re.findall(r"export (.*)", text))


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        if self.path == HOOK:
            self.server.alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass


class Site:
    def __init__(self, home, store, database):
        self.home, self.database = home, database
        self._webhook = ThreadingHTTPServer((HOST, 0), Webhook)
        self.alerts = self._webhook.alerts = []
        threading.Thread(target=self._webhook.serve_forever, daemon=True).start()
        subprocess.run([ROOT / "infra/certificates.sh", home / "tls"], check=True, capture_output=True)
        (home / "networks.toml").write_text(NETWORKS)
        self.tls = exports((home / "tls/tls.env").read_text())
        self.env = (
            self.tls
            | store
            | {
                "PREFECT_API_AUTH_STRING": PASSWORD,
                "RAILROTA_WEBHOOK_URL": f"http://{HOST}:{self._webhook.server_port}{HOOK}",
            }
        )
        flags = ["--port", 0, "--workers", 2, "--home", home]
        self.process = start("stack", home / "networks.toml", *flags, env=self.env | database)
        self.printed = ""
        while "Ready" not in self.printed:
            line = self.process.stdout.readline()
            assert line, self.printed
            self.printed += line
        self.env |= exports(self.printed)
        self.api = httpx.Client(
            base_url=self.env["PREFECT_API_URL"], auth=tuple(PASSWORD.split(":")), timeout=PATIENCE
        )

    def stop(self):
        services = descendants(self.process.pid)
        self.process.send_signal(signal.SIGINT)
        assert finish(self.process).endswith("Stopped.\n")
        wait_for(lambda: not alive(services), 20)
        self._webhook.shutdown()

    def railrota(self, *arguments, env=None, **options):
        return railrota(*arguments, env=self.env | (env or {}), **options)

    def connected(self, password=PASSWORD):
        """For as long as this is entered, Prefect's client in this process talks to the site."""
        return temporary_settings(
            {PREFECT_API_URL: self.env["PREFECT_API_URL"], PREFECT_API_AUTH_STRING: password}
        )

    def deploy(self, **networks):
        """These networks beside the usual two; any others are thereby removed."""
        tables = (f"[networks.{name}]\n{settings}\n" for name, settings in networks.items())
        (file := self.home / "more.toml").write_text(NETWORKS + "".join(tables))
        with self.connected():
            return "\n".join(register(read_networks(file, self.env["RAILROTA_STORE"])))

    def tracebacks(self, run):
        logs = wait_for(lambda: self.post("/logs/filter", logs={"flow_run_id": {"any_": [run]}}))
        return [each["message"] for each in logs if "Traceback" in each["message"]]

    def history(self, network):
        return RunHistory(Place(self.env["RAILROTA_STORE"]), network)

    def get(self, path):
        return self._ask("GET", path)

    def post(self, path, **body):
        return self._ask("POST", path, body)

    def _ask(self, method, path, body=None):
        def answer():  # 503 is a busy database, and means "ask again"
            return (response := self.api.request(method, path, json=body)).status_code != 503 and response

        return wait_for(answer).raise_for_status().json()

    def runs(self, flow, network, *states):
        """The runs of a deployment in those states, or else that have ended, oldest first."""
        ended = {"state": {"type": {"any_": states or ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}}
        named = {"flows": {"name": {"any_": [flow]}}, "deployments": {"name": {"any_": [network]}}}
        return self.post("/flow_runs/filter", flow_runs=ended, sort="END_TIME_DESC", **named)[::-1]

    def next_run(self, flow, network, cause):
        before = len(self.runs(flow, network))
        cause()
        return wait_for(lambda: self.runs(flow, network)[before:], every=1)[0]

    def begin(self, flow, network, state=None, **parameters):
        """What the UI's Run button does."""
        deployment = self.get(f"/deployments/name/{flow}/{network}")
        return self.post(
            f"/deployments/{deployment['id']}/create_flow_run", parameters=parameters, state=state
        )["id"]

    def state(self, run):
        return self.get(f"/flow_runs/{run}")["state"]["type"]

    def of_run(self, what, run, **more):
        return self.post(f"/{what}/filter", flow_runs={"id": {"any_": [run]}}, **more)

    def alert(self, event, network):
        """The text of the first such alert to reach the webhook."""
        wanted = (event, network)
        return wait_for(lambda: [a["text"] for a in self.alerts if (a["event"], a["network"]) == wanted])[0]
