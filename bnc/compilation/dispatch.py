"""Whether a call of a kernel is interpreted, or runs machine code from the cache or from the compiler."""

import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

from numba.core import event, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import OmittedArg
from numba.core.registry import CPUDispatcher

from bnc.compilation import background
from bnc.compilation.cache import Entry, find_entry
from bnc.compilation.callees import Callee
from bnc.compilation.clock import paused
from bnc.compilation.inspection import call_tree, codes
from bnc.compilation.interpreter import Abandoned, Interpreter
from bnc.compilation.modes import current_mode
from bnc.compilation.stopping import GivenUp, check_stop, optional
from bnc.garbage import without_collections

Signature = tuple[Any, ...]

_FREE_SECONDS = 4.0
"""A process interprets for this long before it compiles anything, which sees small inputs through."""
_SECONDS_PER_BYTE = 4e-4
"""Of bytecode, to compile it."""
_INTERPRETED_SHARE = 0.4
"""After the free seconds, a kernel is interpreted for this share of its time to compile."""
_PATIENCE = 3
"""Another process that is compiling a kernel may take this many times that time. It may be starved."""
_OVERDUE_SECONDS = 120
"""If a kernel was requested this long ago and is still missing, background processes do not survive here."""
_NOTICE = "Compiling numba kernels, which takes up to half a minute. Later runs load them from a cache."
_STOP_NOTICE = "Stopping, and compiling only what the result cannot do without."

_interpreted_seconds = 0.0


class _BetweenPasses(event.Listener):
    def on_start(self, _: event.Event) -> None:
        check_stop()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:run_pass", _BetweenPasses())


@dataclass
class _Variant:
    """A kernel for one tuple of argument types."""

    entry: Entry | None
    seconds_left: float | None = None
    """Of its own allowance for being interpreted."""
    is_interpreted: bool = True
    seconds_after_stop: float = 0.0
    """Spent in the interpreter because a stop had ended its compilation."""


class Kernel(CPUDispatcher):
    """numba calls machine code that it already has directly, and asks `_compile_for_args` otherwise."""

    py_func: Any
    overloads: Any

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, {}, options)
        self._variants: dict[Signature, _Variant] = {}

    @property
    def _numba_type_(self) -> Any:
        """What a kernel that names this one gets."""
        return types.Dispatcher(self._callee)

    @cached_property
    def _callee(self) -> Callee:
        return Callee(self.py_func, self.targetoptions)

    @cached_property
    def interpreter(self) -> Interpreter:
        return Interpreter(self.py_func)

    @cached_property
    def _compile_seconds(self) -> float:
        tree = (code for function in call_tree(self.py_func) for code in codes(function.__code__))
        return _SECONDS_PER_BYTE * sum(len(code.co_code) for code in tree)

    def fill_cache(self, signature: Signature) -> None:
        """Unless another process is doing so."""
        if entry := self._variant(signature).entry:
            with entry.claimed(patience=0) as is_ours:
                if is_ours and not self._load(signature):
                    self._build(signature, partial(self.compile, signature))
                    if not entry.exists():
                        raise OSError("its machine code could not be saved")

    def _compile_for_args(self, *args: Any) -> Callable[..., Any]:
        mode = current_mode()
        if mode == "interpreted":
            return lambda *args: self.interpreter.run(*_values(args))
        signature = tuple(
            types.Omitted(arg.value) if isinstance(arg, OmittedArg) else self.typeof_pyval(arg)
            for arg in args
        )
        if loaded := self._load(signature):
            return loaded
        variant = self._variant(signature)
        if variant.entry and (failure := background.take_failure(variant.entry.failure_path)):
            warnings.warn(
                f"{self.py_func.__name__} was not compiled in the background: {failure}", stacklevel=1
            )
            variant.is_interpreted = False
        is_interpreted = mode == "auto" and variant.is_interpreted
        return partial(self._try_interpreter if is_interpreted else self._compile_and_run, signature)

    def _try_interpreter(self, signature: Signature, *args: Any) -> Any:
        variant = self._variant(signature)
        with paused(), suppress(Abandoned):
            if variant.seconds_left is None:
                self._order(signature)
                variant.seconds_left = _INTERPRETED_SHARE * self._compile_seconds
            return self._interpret(variant, variant.seconds_left, _values(args))
        variant.is_interpreted = False
        return self._compile_and_run(signature, *args)

    def _compile_and_run(self, signature: Signature, *args: Any) -> Any:
        try:
            with optional():
                compiled = self._compile_now(signature, args)
        except GivenUp:
            _announce(_STOP_NOTICE)
            variant = self._variant(signature)
            deadline = time.thread_time() + self._compile_seconds - variant.seconds_after_stop
            with paused(), suppress(Abandoned):
                result = self.interpreter.attempt(_values(args), lambda: time.thread_time() < deadline)
                variant.seconds_after_stop = self._compile_seconds - (deadline - time.thread_time())
                return result
            compiled = self._compile_now(signature, args)
        return compiled(*args)

    def _order(self, signature: Signature) -> None:
        """Have it compiled in the background. Where that cannot work, interpreting would go on for ever."""
        if entry := self._variant(signature).entry:
            if not background.can_import(self.py_func) or entry.note_wanted() > _OVERDUE_SECONDS:
                raise Abandoned
            background.request(self.py_func, signature, entry.failure_path)

    def _interpret(self, variant: _Variant, seconds_left: float, args: tuple[Any, ...]) -> Any:
        global _interpreted_seconds
        started = time.thread_time()
        deadline = started + max(seconds_left, _FREE_SECONDS - _interpreted_seconds)

        def is_worthwhile() -> bool:
            return time.thread_time() < deadline and not (variant.entry and variant.entry.exists())

        try:
            return self.interpreter.attempt(args, is_worthwhile)
        finally:
            seconds = time.thread_time() - started
            variant.seconds_left = seconds_left - seconds
            _interpreted_seconds += seconds

    def _compile_now(self, signature: Signature, args: tuple[Any, ...]) -> Callable[..., Any]:
        entry = self._variant(signature).entry
        claim = entry.claimed(1 + _PATIENCE * self._compile_seconds) if entry else nullcontext()
        with global_compiler_lock, paused(), claim:
            if loaded := self._load(signature):
                return loaded
            _announce(_NOTICE)
            return self._build(signature, partial(super()._compile_for_args, *args))  # type: ignore[misc]

    def _load(self, signature: Signature) -> Callable[..., Any] | None:
        with global_compiler_lock:
            entry = self._variant(signature).entry
            if signature not in self.overloads and entry and (result := entry.load()):
                self.add_overload(result)
            return self.overloads[signature].entry_point if signature in self.overloads else None

    def _build(self, signature: Signature, compile_it: Callable[[], Any]) -> Callable[..., Any]:
        with without_collections():  # they would take a tenth of the time
            entry_point = compile_it()
        if (entry := self._variant(signature).entry) and signature in self.overloads:
            entry.save(self.overloads[signature])
        return entry_point

    def _variant(self, signature: Signature) -> _Variant:
        if signature not in self._variants:
            self._variants[signature] = _Variant(find_entry(self.py_func, self.targetoptions, signature))
        return self._variants[signature]


def _values(args: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(arg.value if isinstance(arg, OmittedArg) else arg for arg in args)


@cache
def _announce(notice: str) -> None:
    if multiprocessing.parent_process() is None:
        print(notice, file=sys.stderr, flush=True)
