"""What makes a function a measure: its declaration, and the steps around each call."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ParamSpec, TypeVar

from ..typing import Connectivity
from .containers import reusable
from .cost import Cost, Job, pairwise_cost
from .limits import Repeats, announce, assess
from .options import checked_arguments, read_options
from .parallel import one_blas_thread
from .plan import Plan
from .selection import data_options, select
from .verbosity import verbosity

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class MeasureSpec:
    """What a measure says of itself, as ``function._spec``."""

    title: str  # its name in a list
    short: str  # its name in the title of a result
    summary: str  # what it is for
    _: KW_ONLY
    cost: Callable[[Job], Cost] = pairwise_cost
    links: bool = True  # it describes pairs rather than channels
    single_trial: bool = True  # it takes average=False
    autoregressive: bool = False  # check_model checks a model like its own
    is_test: bool = False  # it gives p-values itself
    seeded: bool = False  # it takes rng
    # A builder for each method. Its keyword-only arguments are further options.
    methods: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    methods_doc: str = ""  # documents those, and joins the docstring


def _admitted(
    function: Any, args: Any, kwargs: Any, repeats: Repeats | None = None
) -> dict[str, Any]:
    """Return a call's arguments by name, checked, and with a step if one is needed."""
    arguments = checked_arguments(function, args, kwargs)
    arguments["data"] = reusable(arguments["data"])
    shape = select(
        arguments["data"], multivariate=True, **data_options(arguments)
    ).shape
    job = Job(_defaults(function) | arguments, shape)
    n_jobs = arguments.get("n_jobs") if repeats is None else repeats.n_jobs
    seconds, step = assess(job, function._spec.cost, repeats, n_jobs)
    announce(seconds, step)
    if step is not None:
        arguments["step"] = step
    return arguments


def _defaults(function: Any) -> dict[str, Any]:
    """Return the default of each option that the signature declares."""
    declared, options = inspect.signature(function).parameters, read_options(function)
    return {name: options[name].default for name in declared if name in options}


def described(
    title: str, short: str, summary: str, **traits: Any
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Declare a measure, with the fields of :class:`MeasureSpec`.

    Each call then has its options checked, and is refused if it would pass a limit.
    """
    spec = MeasureSpec(title, short, summary, **traits)

    def describe(function: Any) -> Any:
        function._spec, function._methods = spec, spec.methods
        if spec.methods_doc and function.__doc__:
            section = f"Other Parameters\n----------------{spec.methods_doc}\n"
            function.__doc__ = re.sub(
                r"(?m)^( *)See Also$",
                lambda match: textwrap.indent(section, match[1]) + match[0],
                function.__doc__,
            )

        @functools.wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            with verbosity(kwargs.get("verbose")):
                return function(**_admitted(function, args, kwargs))

        return call

    return describe


def plan_of(
    function: Any, /, *args: Any, repeats: Repeats | None = None, **kwargs: Any
) -> Plan:
    """Return the plan of a call to a measure, which a test may fit many times."""
    arguments = _admitted(function, args, kwargs, repeats)
    plan, options = function._make_plan(**arguments), read_options(function)
    plan.declared = {
        name: arguments.get(name, default)
        for name, default in _defaults(function).items()
        if not options[name].many  # those are the result's axes
    }
    return plan


def measure(
    make_plan: Callable[_Arguments, Plan],
) -> Callable[_Arguments, Connectivity | list[Connectivity]]:
    """Turn a described function that returns a plan into the measure that runs it."""

    @functools.wraps(make_plan)
    def run(*args: Any, **kwargs: Any) -> Connectivity | list[Connectivity]:
        with verbosity(kwargs.get("verbose")), one_blas_thread():
            plan = plan_of(run, *args, **kwargs)
            results = plan.results(plan.run(kwargs.get("n_jobs")))
        return results if plan.as_list else results[0]

    returned = Connectivity | list[Connectivity]
    signature = inspect.signature(make_plan).replace(return_annotation=returned)
    run.__annotations__ = make_plan.__annotations__ | {"return": returned}
    vars(run).update(__signature__=signature, _make_plan=inspect.unwrap(make_plan))
    return run
