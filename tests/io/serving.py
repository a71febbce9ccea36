"""A web server on 127.0.0.1 for a folder, which fails as it is told to."""

import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        key = urlsplit(self.path).path.lstrip("/")
        self.server.keys.append(key)
        fault, file = self.server.fault(key, self), self.server.folder / key
        if fault == "drop":
            self.close_connection = True
        elif isinstance(fault, int) or not file.is_file():
            self.answer(fault if isinstance(fault, int) else 404, f"No {self.path}\n{self.headers}".encode())
        elif fault != "no ranges" and (
            asked := re.fullmatch(r"bytes=(\d*)-(\d*)", self.headers["Range"] or "")
        ):
            part = slice(int(asked[1]), int(asked[2]) + 1) if asked[1] else slice(-int(asked[2]), None)
            self.answer(206, file.read_bytes()[part], fault)
        else:
            self.answer(200, file.read_bytes(), fault)

    def answer(self, status, content, fault=None):
        content = b"" if fault == "empty" else content
        self.send_response(status)
        if fault != "no length":
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.close_connection = fault in ("cut", "no length")
        self.wfile.write(content[: len(content) // 2] if self.close_connection else content)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """``fault(key, request)`` gives None, a status, or "drop", "cut", "empty", "no length" or "no ranges"."""

    request_queue_size = 64

    def handle_error(self, *_):
        """Clients hang up on answers that they refuse."""


@contextmanager
def serving(folder):
    with Server(("127.0.0.1", 0), Handler) as server:
        server.folder, server.keys, server.fault = folder, [], lambda key, request: None
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
