"""Reads the demo's reports with other people's tools.

Arguments: the server's URL, the folder that portal.js filled, and any schema of COUNTER's.
"""

import json
import sys
from collections import Counter
from io import BytesIO
from pathlib import Path

import requests
from celus_nibbler import eat
from celus_nigiri.client import Sushi51Client
from jsonschema import Draft202012Validator

URL, FOLDER = sys.argv[1], Path(sys.argv[2])
SCHEMA = Path(sys.argv[3]) if len(sys.argv) > 3 else None
THE_WORLD = "0000000000000000"


def relaxed(node):
    """The schema wants two metrics in each entry, though the Code of Practice forbids zeros."""
    if node.get("minProperties") == 2:
        node["minProperties"] = 1
    return node


OFFICIAL = json.loads(SCHEMA.read_text(), object_hook=relaxed) if SCHEMA else None


def validate(name, instance):
    if OFFICIAL is None:
        return
    schema = {**OFFICIAL, "$ref": f"#/components/schemas/{name}"}
    Draft202012Validator(schema).validate(instance)


def totals(report):
    """Also checks what the schema cannot: no zeros, and no more unique uses than uses."""
    sums = Counter()
    for item in (it for entry in report["Report_Items"] for it in entry.get("Items", [entry])):
        for row in item["Attribute_Performance"]:
            for metric, months in row["Performance"].items():
                for month, count in months.items():
                    assert count > 0
                    if metric.startswith("Unique_"):
                        total = "Total_Item_" + metric.split("_")[2]
                        assert count <= row["Performance"][total][month]
                    sums[metric, month] += count
    assert sums or report["Report_Header"]["Exceptions"]
    return sums


def summed(records):
    sums = Counter()
    for record in records:
        sums[record.metric, record.start.strftime("%Y-%m")] += record.value
    return +sums


def nibbled(path):
    parsers = [r"static\.counter51\..*"]
    return summed(eat(path, "x", parsers=parsers, check_platform=False)[0].records())


def harvest(own):
    """Checks one customer's reports, and gives the ids of those that have any usage."""
    key = (own / "key").read_text()

    def get(path, customer_id=own.name, **parameters):
        parameters |= {"customer_id": customer_id, "api_key": key}
        return requests.get(f"{URL}/r51/{path}", parameters, timeout=60).json()

    reports, members = get("reports"), get("members")
    for name, entries in [("Status", get("status")), ("Report", reports), ("Member", members)]:
        for entry in entries:
            validate(name, entry)
    first, last = reports[0]["First_Month_Available"], reports[0]["Last_Month_Available"]
    months = {"begin_date": first, "end_date": last}
    validate("Exception_2010", get("reports/pr", "S1400", **months))
    validate("Exception_1030", get("reports/pr"))
    validate("Exception_3020", get("reports/pr", begin_date=last, end_date="1999-01"))

    used = set()
    for name in (report["Report_ID"] for report in reports):
        variants = [months, {"begin_date": "2000-01", "end_date": "2999-01", "colour": "red"}]
        if "_" not in name:
            variants.append(months | {"granularity": "Totals", "access_method": "Regular"})
            variants.append(months | {"metric_type": "Total_Item_Requests", "data_type": "Book"})
        if name == "IR":
            shown = "Authors|Publication_Date|Article_Version|YOP|Access_Type|Access_Method"
            variants.append(
                months | {"attributes_to_show": shown, "include_parent_details": "True"}
            )
            variants.append(months | {"author": "Nobody", "include_component_details": "True"})
        for parameters in variants:
            report = get(f"reports/{name.lower()}", **parameters)
            validate(name, report)
            if totals(report):
                used.add(name)
        validate(name, get(f"reports/{name.lower()}", THE_WORLD, **months))
    assert totals(get("reports/ir", THE_WORLD, **months))

    parts = [it for it in members if not it.get("Notes", "").startswith("The sum of")]
    each = [totals(get("reports/pr", it["Customer_ID"], **months)) for it in [members[0], *parts]]
    assert each[0] == sum(each[1:], Counter()), "the summary is the sum of the members"

    client = Sushi51Client(URL, customer_id=own.name, extra_params={"api_key": key})
    for name in ["PR", "DR", "TR", "IR"]:
        content = BytesIO()
        harvested = client.get_report_data(name.lower(), first, last, output_content=content)
        assert not harvested.errors and not harvested.warnings, name
        (own / f"{name}.json").write_bytes(content.getvalue())
        report = json.loads(content.getvalue())
        validate(name, report)
        expected = totals(report)
        assert expected, name
        for extension in ["json", "tsv", "xlsx"]:
            assert nibbled(own / f"{name}.{extension}") == expected, (name, extension)
    return used


used = set().union(*(harvest(own) for own in sorted((FOLDER / "customers").iterdir())))
assert len(used) == 16, used
print("All 16 reports are harvested and read with equal totals.")
print("They pass the schema." if SCHEMA else "They were not checked against the schema.")
