"""A stand-in for the product servers, on loopback."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files


def status(code, **headers):
    def answer(request):
        request.send_response(code)
        for name, value in {"Content-Length": 0, **headers}.items():
            request.send_header(name, value)
        request.end_headers()

    return answer


def body(data, *, cut_to=None):
    def answer(request):
        status(200, **{"Content-Length": len(data)})(request)
        request.wfile.write(data[:cut_to])

    return answer


def silence(request):
    time.sleep(1)


class ProductServer(ThreadingHTTPServer):
    """`serve(word, *answers)` gives those answers in turn, the last for good, to paths that hold the word."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.answers, self.asked = {}, []

    def serve(self, word, *answers):
        self.answers[word] = [body(answer) if isinstance(answer, bytes) else answer for answer in answers]

    def write_table(self, path):
        """The product's own table of servers, with every host as a folder of this one."""
        table = files("gnss_commons.products").joinpath("servers.toml").read_text()
        path.write_text(table.replace("https://", f"{self.url}/"))
        return str(path)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answers = next((answers for word, answers in self.server.answers.items() if word in self.path), [status(404)])
        with suppress(OSError):
            (answers.pop(0) if len(answers) > 1 else answers[0])(self)

    def log_message(self, *_):
        pass


@contextmanager
def product_server():
    with ProductServer() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
