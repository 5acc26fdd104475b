"""surface.txt lists all that is public. It may be added to, but nothing may leave it."""

import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import typer

import gensharpe as gs
from gensharpe.cli import app
from gensharpe.optimization.objectives import objective_schema
from gensharpe.skfolio import GeneralizedRatio
from gensharpe.study.schema import schema_text

HERE = Path(__file__).parent
NAMED = {"market", "size", "value", "trend", "put_write", "even", "limited", "resampled"}


def python():
    functions = {f"gs.{name}": getattr(gs, name) for name in gs.__all__}
    functions |= {f"gs.measures.{n}": getattr(gs.measures, n) for n in gs.measures.__all__}
    for name, thing in (functions | {"GeneralizedRatio": GeneralizedRatio.__init__}).items():
        if inspect.isfunction(thing):
            yield from arguments(name, thing)
        elif inspect.isclass(thing):
            yield f"{name}({', '.join(base.__name__ for base in thing.__bases__)})"
    returns = gs.read_returns(sample="us-market", start=2010)
    comparison = gs.compare(returns, window=50, rebalance=12, resamples=100)
    best, ranking = gs.optimize(returns), gs.rank(returns, intervals=True, resamples=100)
    orders = gs.orders(best.weights, dict.fromkeys(returns, 1), cash=100)
    for result in (best, orders, comparison, comparison.backtest, ranking):
        kind = type(result).__name__
        for name in (name for name in dir(result) if not name.startswith("_")):
            value = getattr(result, name)
            columns = value.columns if isinstance(value, pd.DataFrame) else []
            yield f"{kind}.{name}: {' '.join([type(value).__name__, *columns])}"
        if result is not orders:
            yield f"charts of {kind}: {' '.join(gs.charts(result))}"


def arguments(name, function):
    for place, given in enumerate(inspect.signature(function).parameters.values()):
        position = f"{place}: " if given.kind is given.POSITIONAL_OR_KEYWORD else ""
        if given.kind is given.VAR_KEYWORD:
            yield from (f"{name}({key}=)" for key in given.annotation.__args__[0].__annotations__)
        elif given.name != "self":
            yield f"{name}({position}{given.replace(annotation=given.empty)})"


def flags():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        yield " ".join(["gensharpe", name, *(max(p.opts, key=len) for p in command.params)])


def keys_below(path, node, models):
    node = models[node["$ref"].rpartition("/")[2]] if "$ref" in node else node
    for choice in node.get("anyOf", []):
        yield from keys_below(path, choice, models)
    if isinstance(each := node.get("additionalProperties"), dict):
        yield from keys_below(f"{path}.*", each, models)
    for key, field in node.get("properties", {}).items():
        default = field.get("default")
        yield f"{path}.{key}" + ("" if isinstance(default, dict | None) else f" = {default}")
        if key not in ("objective", "defaults", "strategies"):
            yield from keys_below(f"{path}.{key}", field, models)


def study_keys():
    for name in ("study", "strategy"):
        schema = json.loads(schema_text(of_strategy=name == "strategy"))
        yield from keys_below(name, schema, schema["$defs"])
    for spelled in objective_schema()["anyOf"][2:]:
        name, *parameters = spelled["properties"].items()
        yield " ".join(["objective", name[1]["const"], *dict(parameters)])


def shape(value):
    """The keys of a JSON value, following the first entry wherever the keys are the user's."""
    if isinstance(value, list):
        return f"[{shape(value[0]) if value else ''}]"
    if not isinstance(value, dict):
        return ""
    first = next(iter(value), "")
    if first in NAMED or first[:1].isdigit():
        return f"{{*{shape(value[first])}}}"
    return "{" + " ".join(key + shape(item) for key, item in value.items()) + "}"


def json_keys(cli):
    for command in ("optimize", "backtest", "compare", "score", "sweep", "papers"):
        study = [] if command == "papers" else ["every-key.yaml"]
        more = ["--jobs", 1] if command == "sweep" else []
        document = json.loads(cli(command, *study, *more, "--json").stdout)
        for key, value in document.items():
            yield f"json {command}.{key}{'' if key in ('notes', 'warnings') else shape(value)}"
    yield "json " + shape(json.loads(cli("optimize", "absent", "--json", code=2).stdout))


def test_the_public_surface_is_as_released(cli, starter):
    shutil.copy(HERE / "format-1/every-key.yaml", starter)
    found = [*python(), *flags(), *study_keys(), *json_keys(cli)]
    (starter / "surface.txt").write_text("\n".join(found) + "\n")
    pinned = (HERE / "surface.txt").read_text().splitlines()
    assert sorted(found) == sorted(pinned), f"Today's surface is in {starter / 'surface.txt'}"
