"""The crew's commands that act on a running service. Those that differ only in a word are made in pairs."""

from collections.abc import Callable
from typing import Annotated

import typer

from monitor.cli.remote import Config, Json, Record, Url, connect, show, signature, standing, who
from monitor.model.errors import InputError, quote

By = Annotated[str | None, typer.Option(help="Who did it; by default your user name.")]
Note = Annotated[str, typer.Option("--note", "--reason", help="For the record.", show_default=False)]
Alert = Annotated[
    str, typer.Argument(help="The alert's id or its unit; for a whole incident, its id or its machine.")
]
Rule = Annotated[str, typer.Option(help="Which alert, where the unit has several.", show_default=False)]
Time = Annotated[
    str, typer.Option(help="When, if not now: 2026-03-02 or 2026-03-02T08:15.", show_default=False)
]
Target = Annotated[str, typer.Argument(metavar="NAME", help="A unit or, if no unit has this id, a machine.")]
IsMachine = Annotated[bool, typer.Option("--machine", help="NAME is a machine, even if a unit has this id.")]


def _alert_command(action: str, summary: str) -> Callable[..., None]:
    def command(
        alert: Alert,
        rule: Rule = "",
        by: By = None,
        note: Note = "",
        config: Config = None,
        url: Url = "",
        as_json: Json = False,
    ) -> None:
        _act_on_alert(config, url, action, alert, rule, as_json, by=who(by), note=note)

    command.__doc__ = summary
    return command


def shelve(
    alert: Alert,
    reason: Annotated[str, typer.Option("--reason", "--note", help="Why it can wait.")],
    duration: Annotated[
        str | None, typer.Option("--for", "--duration", help="Such as 30m, 8h or 2d.")
    ] = None,
    hours: Annotated[str | None, typer.Option(metavar="NUMBER", help="In place of --for.")] = None,
    until: Annotated[str | None, typer.Option(help="In place of --for: 2026-03-02T08:15.")] = None,
    rule: Rule = "",
    by: By = None,
    config: Config = None,
    url: Url = "",
    as_json: Json = False,
) -> None:
    """Keep an alert quiet for a set time, unless it gets worse."""
    if [duration, hours, until].count(None) != 2:
        raise InputError("Say for how long, with one of --for 8h, --hours 8 and --until 2026-03-02T08:15.")
    fields = {"by": who(by), "reason": reason, "duration": duration, "hours": hours, "until": until}
    _act_on_alert(config, url, "shelve", alert, rule, as_json, **fields)


def _act_on_alert(
    config: Config, url: str, action: str, name: str, rule: str, as_json: bool, **fields: object
) -> None:
    client = connect(config, url)
    everything = client.get("api", "alerts")
    alerts = [each for each in everything if name in {each["id"], each["unit"]}]
    if not alerts:
        incident = _incident_of(everything, name)
        client.post("api", "alerts", incident, action, **fields)
        answers = [each for each in client.get("api", "alerts") if each["incident"] == incident]
    elif len(chosen := [each for each in alerts if rule in {"", each["rule"]}]) == 1:
        answers = [client.post("api", "alerts", chosen[0]["id"], action, **fields)]
    else:
        rules = " or ".join(each["rule"] for each in alerts)
        raise InputError(f"Say which of the open alerts of {quote(name)} is meant, with --rule {rules}.")
    show(answers, as_json, lambda alert: f"{alert['unit']}: {alert['rule']} is {standing(alert)}")


def _incident_of(alerts: list[Record], name: str) -> str:
    """A machine's name stands for the incident on its condition, which is the one with a likely source."""
    for alert in alerts:
        if name == alert["incident"] or (name and name == alert["machine"] and alert["likely_source"]):
            return str(alert["incident"])
    raise InputError(f"No open alert has the id, unit or machine {quote(name)}. `status` lists them.")


def _event_command(event: str, summary: str) -> Callable[..., None]:
    def command(
        units: Annotated[list[str], typer.Argument(metavar="UNIT...")],
        time: Time = "",
        grease: Annotated[str, typer.Option(help="The grease that was used.", show_default=False)] = "",
        grams: Annotated[float | None, typer.Option(help="How much of it.")] = None,
        found: Annotated[
            str, typer.Option(help="What the old bearing looked like.", show_default=False)
        ] = "",
        bearing: Annotated[
            str, typer.Option(help="The part number that was fitted.", show_default=False)
        ] = "",
        by: By = None,
        note: Note = "",
        config: Config = None,
        url: Url = "",
        as_json: Json = False,
    ) -> None:
        client = connect(config, url)
        # One misspelt name must not leave the round half recorded.
        for unit in units:
            client.get("api", "units", unit)
        fields = {"event": event, "time": time, "grease": grease, "by": who(by), "note": note}
        fields |= {"found": found, "bearing": bearing, "grams": "" if grams is None else str(grams)}
        answers = (client.post("api", "units", unit, "events", **fields) for unit in dict.fromkeys(units))
        show(answers, as_json, lambda each: f"{each['unit']}: {event} at {each['time']}{signature(each)}")

    command.__doc__ = summary
    return command


def _service_command(action: str, summary: str) -> Callable[..., None]:
    def command(
        name: Target,
        machine: IsMachine = False,
        by: By = None,
        note: Note = "",
        config: Config = None,
        url: Url = "",
        as_json: Json = False,
    ) -> None:
        from monitor.web.client import NotKnownError

        client, misses = connect(config, url), []
        for kind in ["machines"] if machine else ["units", "machines"]:
            try:
                units: list[Record] = client.post("api", kind, name, action, by=who(by), note=note)
            except NotKnownError as miss:
                misses.append(str(miss))
            else:
                return show(units, as_json, lambda unit: f"{unit['id']} is {action.replace('-', ' ')}")
        raise InputError(" ".join(misses))

    command.__doc__ = summary
    return command


ack = _alert_command("acknowledge", "Acknowledge an alert, until it clears or gets worse.")
unshelve = _alert_command("unshelve", "Take an alert off the shelf early.")
greased = _event_command("greased", "Report a greasing, which restarts the bearing's interval.")
replaced = _event_command(
    "replaced", "Report a new bearing, which ends the old one's alerts and starts its accounts anew."
)
sensor_replaced = _event_command(
    "sensor_replaced", "Report a new or moved sensor, so that the normal levels are learned anew."
)
out_of_service = _service_command(
    "out-of-service", "Take a unit or a machine out of service: its alerts end, and it raises none."
)
in_service = _service_command("in-service", "Put a unit or a machine back in service.")
