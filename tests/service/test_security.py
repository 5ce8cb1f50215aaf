"""Safe by default."""

import base64
import json
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import httpx
import pytest
from confluent_kafka.admin import AclBinding, AclOperation, AclPermissionType, ResourcePatternType, ResourceType

from config.settings import Settings
from connector.bus.cluster import Admin, Cluster
from connector.bus.errors import BusError
from connector.embedded.kafka import local_kafka
from connector.embedded.process import free_port
from harness.bus import STREAMS, Bus
from harness.making import event, order, plant
from harness.process import environment, lineshift
from harness.story import Story
from harness.waiting import until

READ, WRITE, PASSWORD = "read-token-0123456789", "write-token-0123456789", "s3cret-pa55word"


@pytest.mark.parametrize(
    ("tokens", "cause"),
    [
        ({}, "not loopback"),
        ({"read_token": READ}, "not loopback"),
        ({"read_token": READ, "write_token": READ}, "differ"),
    ],
)
def test_another_address_than_loopback_is_refused_without_two_tokens(tokens, cause, tmp_path):
    done = lineshift("serve", "--host", "0.0.0.0", "--data-dir", tmp_path, env=environment(**tokens))
    assert (done.returncode, cause in done.stderr) == (1, True)


def test_tokens_separate_reading_from_writing(serve, database):
    service = serve(database=database, read_token=READ, write_token=WRITE).ready()
    shoes = service.new_plant()

    def status(method, path, token, body=None):
        headers = {"authorization": f"Bearer {token}".encode()} if token else {}
        return httpx.request(method, service.url + path, headers=headers, json=body, trust_env=False).status_code

    for path, methods in service.get("/openapi.json")["paths"].items():
        if path not in ("/healthz", "/readyz", "/sources/{name}", "/links/{name}/nudge"):
            filled = path.format(plant=shoes.name, number=1)
            assert {status(method, filled, token) for method in methods for token in (None, "wröng")} == {401}, path
    sent = shoes.event("machine-up", line="L1")
    assert [status("POST", "/events", token, sent) for token in (READ, WRITE)] == [403, 202]
    assert [status("POST", f"{shoes.path}/{route}", READ, []) for route in ("what-if", "republish", "import")] == [
        200,
        403,
        403,
    ]
    assert [status("GET", path, None) for path in ("/", "/healthz", f"{shoes.path}/chart")] == [200, 200, 401]
    assert service.run("status").returncode == 0


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://other.example"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
        {"host": "rebound.example"},
    ],
    ids=str,
)
def test_a_page_of_another_site_can_neither_post_nor_read(service, headers):
    shoes = service.new_plant()
    posted = service.http.post("/events", json=shoes.event("machine-up", line="L1"), headers=headers)
    read = service.http.get(f"{shoes.path}/schedule", headers=headers)
    assert (posted.status_code, read.status_code) == (403, 403)
    assert "access-control-allow-origin" not in read.headers
    assert service.http.get(f"{shoes.path}/schedule", headers={"origin": service.url}).status_code == 200


def test_no_secret_reaches_a_log_or_an_error(serve, postgres):
    host = postgres.partition("@")[2]
    service = serve(
        database=f"postgres://nobody:{PASSWORD}@{host}", read_token=READ, write_token=WRITE, log_level="debug"
    )
    until(lambda: "authentication failed" in service.log.read_text())
    said = service.log.read_text() + service.http.get("/status").text + service.http.get("/plants").text
    for settings in (
        {"database": f"mysql://u:{PASSWORD}@localhost/db"},
        {"database": f"postgres://u:{PASSWORD}/x@localhost/db"},
        {"read_token": PASSWORD},
    ):
        done = lineshift("serve", env=environment(**settings))
        assert (done.returncode, next(iter(settings)) in done.stderr) == (1, True)
        said += done.stderr
    assert not any(secret in said for secret in (PASSWORD, READ, WRITE))


def test_postgres_tls_is_insisted_on_when_set(serve, database):
    service = serve(database=database, database_sslmode="require")
    until(lambda: "SSL" in service.log.read_text())
    assert service.status_of("/readyz") == 503


@pytest.fixture(scope="module")
def guarded_kafka(java_kafka, tmp_path_factory):
    folder, ports = tmp_path_factory.mktemp("sasl"), {"SASL_PLAINTEXT": free_port(), "SASL_SSL": free_port()}
    certificate = "-x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", "req", *certificate.split(), "-keyout", "key.pem", "-out", "cert.pem"],
        cwd=folder,
        check=True,
        capture_output=True,
    )
    (folder / "both.pem").write_text((folder / "key.pem").read_text() + (folder / "cert.pem").read_text())
    plain = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_planner="{PASSWORD}";'
    scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    logins = {"plain": plain, "scram-sha-256": scram, "scram-sha-512": scram}
    # Kafka's own validator takes tokens that are not signed.
    bearer = "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule"
    logins["oauthbearer"] = f'{bearer} required unsecuredLoginStringClaim_sub="broker";'
    properties = {
        f"listener.name.{p.lower()}.{name}.sasl.jaas.config": login for p in ports for name, login in logins.items()
    }
    properties |= {
        "sasl.enabled.mechanisms": ",".join(logins).upper(),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:planner",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": "both.pem",
    }
    users = [
        part for bits in (256, 512) for part in ("--add-scram", f"SCRAM-SHA-{bits}=[name=planner,password={PASSWORD}]")
    ]
    with local_kafka(folder, 0, print, listeners=ports, properties=properties, format_options=users) as hosts:
        yield hosts, ports, folder / "cert.pem"


def signed_in(guarded_kafka, mechanism, protocol, password=PASSWORD):
    hosts, ports, certificate = guarded_kafka
    bus = Bus(hosts)
    login = {
        "kafka": f"127.0.0.1:{ports[protocol]}",
        "kafka_sasl": mechanism,
        "kafka_username": "planner",
        "kafka_password": password,
    }
    return bus, bus.settings | login | {"kafka_tls": protocol == "SASL_SSL", "kafka_ca_file": str(certificate)}


@pytest.mark.parametrize(
    ("mechanism", "protocol"),
    [("PLAIN", "SASL_PLAINTEXT"), ("SCRAM-SHA-256", "SASL_PLAINTEXT"), ("SCRAM-SHA-512", "SASL_SSL")],
)
def test_sasl_and_tls_on_the_real_broker(guarded_kafka, serve, database, mechanism, protocol):
    bus, settings = signed_in(guarded_kafka, mechanism, protocol)
    service = serve(database=database, **settings).ready()
    sent = [event("plant-changed", {"definition": plant()}), event("order-created", order("A"))]
    bus.send(*sent)
    bus.assert_faithful(service, "shoes", sent)
    bus.close()


def test_a_wrong_kafka_password_is_told_and_not_shown(guarded_kafka, serve, database):
    _, settings = signed_in(guarded_kafka, "PLAIN", "SASL_PLAINTEXT", "wrong-pa55word")
    service = serve(database=database, log_level="debug", **settings)
    until(lambda: "intake waits" in service.log.read_text())
    assert service.status_of("/readyz") == 503
    assert "the login" in service.get("/status")["problems"]["intake"]
    assert "wrong-pa55word" not in service.log.read_text()


def token_of(user):
    claims = {"sub": user, "iat": int(time.time()) - 5, "exp": int(time.time()) + 3600}
    parts = [base64.urlsafe_b64encode(json.dumps(part).encode()).decode() for part in ({"alg": "none"}, claims)]
    return ".".join(part.rstrip("=") for part in parts) + "."


@pytest.fixture
def token_url():
    """An identity provider that knows one client."""

    class Provider(BaseHTTPRequestHandler):
        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["content-length"])).decode())
            login = base64.b64decode(self.headers["authorization"].removeprefix("Basic ")).decode()
            known = (login, form) == (f"planner:{PASSWORD}", {"grant_type": ["client_credentials"], "scope": ["kafka"]})
            grant = {"access_token": token_of("restricted"), "expires_in": 3600}
            self.send_response(200 if known else 401)
            self.end_headers()
            self.wfile.write(json.dumps(grant if known else {"error": "invalid_client"}).encode())

    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/token"
        server.shutdown()


def test_a_token_from_a_file_signs_in_and_a_refused_client_is_told(guarded_kafka, token_url, tmp_path):
    bus, given = signed_in(guarded_kafka, "OAUTHBEARER", "SASL_PLAINTEXT", "wrong-pa55word")
    (tmp_path / "token").write_text(token_of("planner") + "\n")
    admin = Admin(Cluster(given["kafka"], Settings(**given, kafka_oauth_token_file=tmp_path / "token")))
    assert admin.topics([bus.topic])[bus.topic].partitions == 1
    admin.close()
    with pytest.raises(BusError, match="kafka_oauth_url answered 401"):
        Admin(Cluster(given["kafka"], Settings(**given, kafka_oauth_url=token_url)))


def test_an_oauth_client_is_told_each_right_that_it_lacks_and_needs_no_more(guarded_kafka, token_url, serve, database):
    bus, settings = signed_in(guarded_kafka, "OAUTHBEARER", "SASL_SSL")
    admin = bus.admin()

    def allow(operation, kind, name):
        right = ("User:restricted", "*", AclOperation[operation], AclPermissionType.ALLOW)
        [done] = admin.create_acls([AclBinding(ResourceType[kind], name, ResourcePatternType.LITERAL, *right)]).values()
        done.result(30)

    service = serve(database=database, kafka_oauth_url=token_url, kafka_oauth_scope="kafka", **settings)
    service.tells("problems", f"topic {bus.topic} is hidden")
    allow("READ", "TOPIC", bus.topic)
    for stream in STREAMS:
        allow("WRITE", "TOPIC", f"{bus.prefix}.{stream}")
    service.tells("problems", f"topic {bus.prefix}.assignments is missing")
    for name in ("events", *STREAMS):
        bus.create_topic(f"{bus.prefix}.{name}", 1, {"cleanup.policy": "compact"} if name == "dead-letters" else {})
    service.tells("problems", "allow Read on the group")
    allow("READ", "GROUP", bus.prefix)
    service.tells("problems", "allow Write on the transactional id")
    assert service.status_of("/readyz") == 503
    allow("WRITE", "TRANSACTIONAL_ID", f"{bus.prefix}-relay")
    bus.send(b"junk")
    Story(bus).begin(service.ready())
    assert len(bus.data("dead-letters")) == 1
    bus.close()
