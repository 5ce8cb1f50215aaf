"""A stand-in for a schema registry: the few routes of Confluent's API that serializers and Lineshift use."""

import base64
import json
import threading
import uuid
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

LOGIN = "reader:a-registry-password"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        schemas, subject = self.server.schemas, self._path()[1]
        given = json.loads(self.rfile.read(int(self.headers["content-length"])))
        known = [entry for entry in schemas if (entry["subject"], entry["schema"]) == (subject, given["schema"])]
        if not known:
            number = len(schemas) + 1
            schemas.append(given | {"subject": subject, "id": number, "version": number, "guid": str(uuid.uuid4())})
        self._answer(200, (known or schemas)[-1])

    def do_GET(self):
        (first, second, *_), last = self._path(), self._path()[-1]
        field = self.server.routes.get((first, second if first == "schemas" else None))
        found = [entry for entry in self.server.schemas if field and str(entry[field]) == last]
        if self.server.away:
            self._answer(503, {})
        elif self.headers["authorization"] != f"Basic {base64.b64encode(LOGIN.encode()).decode()}":
            self._answer(401, {"error_code": 401})
        elif (first, second) == ("schemas", "types"):
            self._answer(200, ["AVRO", "JSON", "PROTOBUF"])
        elif not field:
            self._answer(404, {"detail": "Not Found"})
        else:
            self._answer(*((200, found[0]) if found else (404, {"error_code": 40403})))

    def log_message(self, *_):
        pass

    def _path(self):
        return [unquote(part) for part in urlsplit(self.path).path.strip("/").split("/")]

    def _answer(self, status, document):
        body = json.dumps(document).encode()
        self.send_response(status)
        self.send_header("content-type", "application/vnd.schemaregistry.v1+json")
        self.send_header("content-length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


@contextmanager
def schema_registry():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.schemas, server.away, server.address = [], False, f"127.0.0.1:{server.server_port}"
        server.routes = {("schemas", "ids"): "id", ("schemas", "guids"): "guid", ("subjects", None): "version"}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()
