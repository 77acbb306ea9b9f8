"""Stands before the tests' own S3 server, and answers as other servers, or a server in trouble, would."""

import http.client
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from infra.services import HOST

INTERNAL_ERROR = 500, b"<Error><Code>InternalError</Code><Message>try again</Message></Error>"


class Proxy(ThreadingHTTPServer):
    """`alter` gets the method, the path, and the server's status and body. It may return others."""

    def __init__(self, target):
        super().__init__((HOST, 0), _Forward)
        self.target, self.url = target, f"http://{HOST}:{self.server_port}"
        self.alter = lambda *_: None
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()


class _Forward(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def _forward(self):
        connection = http.client.HTTPConnection(HOST, self.server.target)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        connection.request(self.command, self.path, sent, dict(self.headers))
        answer = connection.getresponse()
        status, body = answer.status, answer.read()
        connection.close()
        altered = self.server.alter(self.command, self.path, status, body)
        status, body = altered or (status, body)
        self.send_response_only(status)
        for name in () if altered else ("ETag", "Last-Modified", "Content-Type", "Content-Range"):
            if value := answer.getheader(name):
                self.send_header(name, value)
        self.send_header(
            "Content-Length", answer.getheader("Content-Length", "0") if self.command == "HEAD" else len(body)
        )
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = _forward
