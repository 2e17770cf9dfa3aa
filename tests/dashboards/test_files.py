import json

import jsonschema
import pytest
import yaml

from tests.support import shared
from tests.support.grafana import BOARDS, FOLDER

each_board = pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)


@pytest.mark.filterwarnings("ignore:Prefer using:DeprecationWarning")
def test_committed_files_are_what_the_generator_gives():
    from dashboards.generator import files

    committed = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.glob("*.json")}
    assert len(committed) == 5
    assert committed == files(), "run: python -m dashboards.generator"


@each_board
def test_grafanas_schema_accepts_it(board):
    schema = shared.need("grafana/dashboard.jsonschema.json", "Grafana's dashboard schema")
    validator = jsonschema.Draft7Validator(json.loads(schema.read_text(encoding="utf-8")))
    validator.validate(board)
    assert not validator.is_valid(board | {"panels": [board["panels"][0] | {"titel": ""}]})


@each_board
def test_every_axis_has_a_unit_and_every_query_the_chosen_source(board):
    for panel in board["panels"]:
        if panel["type"] == "timeseries":
            defaults = panel["fieldConfig"]["defaults"]
            assert defaults["unit"], panel["title"]
            assert defaults["custom"]["axisLabel"], panel["title"]
    for user in (*board["panels"], *board["templating"]["list"][1:], *board["annotations"].get("list", ())):
        assert user["datasource"] == {"type": "influxdb", "uid": "${datasource}"}


@each_board
def test_panels_fill_the_grid_without_overlap(board):
    cells = [
        (place["x"] + x, place["y"] + y)
        for place in (panel["gridPos"] for panel in board["panels"])
        for x in range(place["w"])
        for y in range(place["h"])
    ]
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(len(cells) // 24)]


@each_board
def test_provisioned_source_is_the_one_first_chosen(board):
    text = (FOLDER / "provisioning" / "datasources" / "bearing-monitor.yaml").read_text()
    (source,) = yaml.safe_load(text)["datasources"]
    assert board["templating"]["list"][0]["current"] == {"text": source["name"], "value": source["uid"]}
