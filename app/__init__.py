"""agebench from Python: every command as a function. See docs/reference/python.md.

    from agebench.app import plan
    plan("kt872a-216h").equivalent_hours

Only the names in `__all__` are public. They are imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..core.errors import AgebenchError, InputError, RunError
    from ..core.operator import Operator, Request, Task
    from ..sequences.engine.journal import Listener
    from .commands.attest import attest
    from .commands.check import check
    from .commands.commission import commission
    from .commands.copy import copy
    from .commands.demo import demo
    from .commands.export import dataframe, export
    from .commands.extend import extend
    from .commands.fit import fit
    from .commands.init import init
    from .commands.inspect import inspect
    from .commands.life import life
    from .commands.monitor import monitor
    from .commands.note import note, withdraw
    from .commands.plan import plan
    from .commands.predict import predict
    from .commands.qualify import qualify
    from .commands.report import report
    from .commands.rule import rule
    from .commands.run import resume, run
    from .commands.safe import safe
    from .commands.screen import screen
    from .commands.serve import serve
    from .commands.shipped import shipped
    from .commands.station import station
    from .commands.status import status, stop
    from .commands.sweep import sweep
    from .commands.train import train
    from .conformance import conform
    from .rehearsal import Rehearsal
    from .replaying import replay

__all__ = [
    "AgebenchError",
    "InputError",
    "Listener",
    "Operator",
    "Rehearsal",
    "Request",
    "RunError",
    "Task",
    "attest",
    "check",
    "commission",
    "conform",
    "copy",
    "dataframe",
    "demo",
    "export",
    "extend",
    "fit",
    "init",
    "inspect",
    "life",
    "monitor",
    "note",
    "plan",
    "predict",
    "qualify",
    "replay",
    "report",
    "resume",
    "rule",
    "run",
    "safe",
    "screen",
    "serve",
    "shipped",
    "station",
    "status",
    "stop",
    "sweep",
    "train",
    "withdraw",
]

_ELSEWHERE = {  # Each of the others is in the module `commands.<name>`.
    **dict.fromkeys(("AgebenchError", "InputError", "RunError"), "..core.errors"),
    **dict.fromkeys(("Operator", "Request", "Task"), "..core.operator"),
    "Listener": "..sequences.engine.journal",
    "replay": ".replaying",
    "Rehearsal": ".rehearsal",
    "conform": ".conformance",
    "dataframe": ".commands.export",
    "resume": ".commands.run",
    "stop": ".commands.status",
    "withdraw": ".commands.note",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_ELSEWHERE.get(name, f".commands.{name}"), __name__), name)

    def __dir__():
        return __all__
