"""Runs the servers of the Compose file and of the Kubernetes manifests as plain processes.

The arguments are docker-compose, the URL of an empty PostgreSQL cluster, and the three commands.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit
from urllib.request import urlopen

import kubernetes_validate
import yaml

from running import ROOT, eventually, free_port

COMPOSE, CLUSTER, *COMMANDS = sys.argv[1:]
DATABASE = f"127.0.0.1:{urlsplit(CLUSTER).port}"
IMAGE = (ROOT / "Containerfile").read_text()
IMAGE_ENVIRONMENT = dict(re.findall(r"^ENV (\w+)=(.*)$", IMAGE, re.M))
USER, GROUP = map(int, re.search(r"^USER (\d+):(\d+)$", IMAGE, re.M).groups())
AS_USER = {"user": USER, "group": GROUP, "extra_groups": []} if os.geteuid() == 0 else {}
ESTATE = {
    "products": "code,name,url_prefixes\natlas,Atlas,/atlas/\ndear,Dear,/dear/",
    "customers": "id,name\nhigh,High School",
    "agreements": "id,payer_id\nA,high",
    "terms": "agreement_id,term,product,start\nA,t,atlas,2020-01-01",
    "recipients": "agreement_id,customer_id\nA,high",
    "methods": "customer_id,kind,value\nhigh,ip,127.0.0.1",
}


class Container:
    """A folder and free ports in place of a container's own."""

    def __init__(self, name, environment, hosts):
        self.ports = {port: free_port() for port in [8080, 8081, 8090]}
        hosts |= {f"{name}:{port}": f"127.0.0.1:{own}" for port, own in self.ports.items()}
        own = {f"0.0.0.0:{port}": f"127.0.0.1:{own}" for port, own in self.ports.items()}
        for path, mode in [("/etc/sitepass", 0o555), ("/var/lib/sitepass", 0o700), ("/tmp", 0o700)]:
            place = folder / name / path.lstrip("/")
            place.mkdir(mode, parents=True)
            if AS_USER and mode == 0o700:
                os.chown(place, USER, GROUP)
            own[path] = str(place)
        given = {"TMPDIR": "/tmp", **IMAGE_ENVIRONMENT, **environment}
        self.environment = {k: own.get(v) or replaced(v, hosts) for k, v in given.items()}

    def start(self, command):
        self.process = start(command, env=self.environment | PATH, cwd="/", **AS_USER)

    def run(self, *command):
        env = self.environment | PATH
        return subprocess.check_output(command, env=env, cwd="/", text=True, **AS_USER)

    def wait_for(self, port, path):
        return eventually(lambda: get(f"127.0.0.1:{self.ports[port]}{path}"), self.process)


def replaced(text, pairs):
    for old, new in pairs.items():
        text = text.replace(old, new)
    return text


def get(address):
    with urlopen(f"http://{address}", timeout=60) as answer:
        return answer.read().decode()


def start(command, **options):
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.kill)
    return process


def follow_the_manual():
    """Makes the keys and passwords by its lines, with the image's command run directly."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/fleet.md").read_text(), re.S)
    lines = "".join(blocks[:2]).replace("docker run --rm sitepass ", "").splitlines()
    script = "\n".join(it for it in lines if not it.startswith("docker "))
    shutil.copytree(
        ROOT / "packaging", folder / "packaging", ignore=shutil.ignore_patterns("*.env")
    )
    env = Container("keys", {}, {}).environment | PATH
    subprocess.run(["sh", "-ec", script], cwd=folder, env=env, check=True)


def run_compose():
    command = [COMPOSE, "config", "--format", "json"]
    services = json.loads(subprocess.check_output(command, cwd=project))["services"]
    env = os.environ | services["database"]["environment"]
    make = ["psql", "-qX", "-v", "ON_ERROR_STOP=1", "-f", project / "databases.sql", CLUSTER]
    subprocess.run(make, env=env, check=True)

    hosts, servers = {"database:5432": DATABASE}, {}
    for name in ["admin", "gateway-1", "gateway-2"]:
        assert services[name]["read_only"] and "user" not in services[name]
        servers[name] = Container(name, services[name]["environment"], hosts)
        servers[name].start(services[name]["command"])
    servers["admin"].wait_for(8080, "/readyz")
    (folder / "estate").mkdir()
    for kind, text in ESTATE.items():
        (folder / f"estate/{kind}.csv").write_text(f"{text}\n")
    servers["admin"].run("sitepass-admin", "import", folder / "estate")
    web = services["web"]["networks"]["default"]["ipv4_address"]
    for name in ["gateway-1", "gateway-2"]:
        assert json.loads(servers[name].environment["SITEPASS_GATEWAY__TRUSTED_PROXIES"]) == [web]
        wait_for_grant(servers[name])
    visit_through_nginx(hosts)

    metrics = servers["admin"].wait_for(8080, "/metrics")
    metrics += servers["gateway-1"].wait_for(8090, "/metrics")
    rules = (ROOT / "packaging/prometheus/alerts.yaml").read_text()
    for name in re.findall(r"sitepass_\w+", rules):
        assert re.search(rf"^{name}\b", metrics, re.M), f"no server has the alerts' {name}"
    return servers


def wait_for_grant(gateway):
    url = f"http://127.0.0.1:{gateway.ports[8090]}/auth?product=atlas"
    eventually(lambda: urlopen(url, timeout=60).status == 204, gateway.process)


def visit_through_nginx(hosts):
    site = (project / "site.conf.template").read_text()
    printed = (ROOT / "docs/gateway.md").read_text().split("```nginx\n")[1].split("```")[0]
    printed = replaced(printed, {"127.0.0.1:8090": "gateways", "127.0.0.1:3000": "${PRODUCT}"})
    assert " ".join(printed.split()) in " ".join(site.split()), "it differs from the manual's"
    web, product = (f"127.0.0.1:{free_port()}" for _ in range(2))
    site = replaced(site, {"listen 80": f"listen {web}", "${PRODUCT}": product, **hosts})
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {''.join(f'{it}_temp_path .;' for it in kinds)} {site}\n"
        f"server {{ listen {product}; return 200 $http_x_sitepass_customer; }} }}"
    )
    nginx = start(["nginx", "-e", "stderr", "-c", "nginx.conf", "-p", folder])
    eventually(lambda: get(product) == "", nginx)
    assert [get(f"{web}/atlas/") for _ in range(4)] == ["high"] * 4


def run_kubernetes(composed):
    """Its secrets are the Compose file's keys, and the URLs of the same databases."""
    hosts = {}
    for kind, source, url in [
        ("admin", "admin", "SITEPASS_DATABASE_URL"),
        ("gateway", "gateway-1", "SITEPASS_GATEWAY__RUNTIME_URL"),
    ]:
        secret = dict(it.split("=", 1) for it in (project / f"{kind}.env").read_text().splitlines())
        secret[url] = composed[source].environment[url]
        workload, service, _ = manifests[kind]
        pod, name = workload["spec"]["template"]["spec"], service["metadata"]["name"]
        [given] = pod["containers"]
        assert service["spec"]["selector"] == workload["spec"]["template"]["metadata"]["labels"]
        assert pod["securityContext"]["runAsUser"] == USER
        assert given["envFrom"] == [{"secretRef": {"name": name}}]
        server = Container(name, secret | {it["name"]: it["value"] for it in given["env"]}, hosts)
        server.start(given["command"])
        ports = {it["name"]: it["containerPort"] for it in given["ports"]}
        for probe in ["startupProbe", "livenessProbe", "readinessProbe"]:
            server.wait_for(ports[given[probe]["httpGet"]["port"]], given[probe]["httpGet"]["path"])
    wait_for_grant(server)


files = (ROOT / "packaging/kubernetes").glob("*.yaml")
manifests = {file.stem: list(yaml.safe_load_all(file.read_text())) for file in files}
for resources in manifests.values():
    for resource in resources:
        kubernetes_validate.validate(resource, "1.34", strict=True)

os.umask(0o022)
with ExitStack() as stack:
    folder = Path(stack.enter_context(TemporaryDirectory()))
    folder.chmod(0o755)
    project = folder / "packaging/compose"
    # The image's user may have no way into the checkout.
    (folder / "bin").mkdir()
    for command in COMMANDS:
        shutil.copy(command, folder / "bin")
    PATH = {"PATH": f"{folder / 'bin'}:/usr/bin:/bin"}
    follow_the_manual()
    run_kubernetes(run_compose())
print(f"The servers ran as user {USER if AS_USER else os.geteuid()}.")
