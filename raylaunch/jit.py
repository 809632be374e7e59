"""The Numba decorators of this package, and the disk cache behind them.

Numba's own cache looks only at the file that holds a kernel, so it goes stale when a function that the kernel calls
changes. Here the key covers every module of the package whose code or constants the kernel can reach. Compiled
code goes to the user's cache folder, so a read-only install works; with nowhere to write, each process compiles anew.
Each compiled signature is one file with a checksum, so a damaged one is compiled again and never loaded.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, codegen, compiler, event, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Context = Any  # Numba's BaseContext and CompileResult, whose attributes a type checker cannot see
Compiled = Any

Records = NDArray[np.void]
"""An array of a structured dtype. Each such dtype has an alias of this beside it, and one of `Record`."""

Record = np.record
"""One of those, whose fields a kernel reads and writes as attributes."""

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(rb"^from raylaunch\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_CONSTANT = re.compile(rb"\b[A-Z][A-Z\d_]*\b")
_LONGEST_WAIT = 60  # seconds, for another process: it may have been suspended
_NEEDLESS_PASSES = {"inline_closure_likes", "nopython_rewrites"}  # kernels have no closures or array expressions
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",  # dividing by zero gives inf, with no check in the loop
    "fastmath": {"contract"},  # fused multiply-adds, and nothing that assumes finite numbers
}

widened = cast(Callable[[Any], int], np.int64)
"""Makes any integer a 64-bit one in a kernel, where `int` would keep its type."""


def kernel(function: F) -> F:
    """Compile an entry point that Python calls. It releases the GIL and is cached on disk.

    No compiled function may allocate or return an array. In exchange Numba counts no references, which would otherwise
    cost more than the arithmetic when named tuples of arrays are passed around.
    """
    dispatcher: Any = numba.njit(**_OPTIONS, nogil=True, pipeline_class=_KernelCompiler)(function)
    with suppress(RuntimeError):  # raised when the user has no home folder
        dispatcher._cache = _Cache(function)
        dispatcher.compile = partial(dispatcher._cache.in_turn, dispatcher.compile, dispatcher.targetctx)
    return cast(F, dispatcher)


def inner(function: F) -> F:
    """Compile a function that kernels call; from Python it runs as written."""
    return _callee(function, forceinline=False)


def inline(function: F) -> F:
    """Like `inner`, for a function that belongs inside its caller's loop."""
    return _callee(function, forceinline=True)


@contextmanager
def on_compile(callback: Callable[[], object]) -> Iterator[None]:
    """Call back whenever Numba, in any thread, starts to compile something that it did not find in its cache."""

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            callback()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _callee(function: F, **options: Any) -> F:
    """Let kernels call a function. It is translated once for each set of argument types, and never runs by itself.

    Numba's `register_jitable` would optimise it with all that it calls and make machine code of that, again for each
    kind of caller. Leaving both to the kernel halves the time to compile.
    """
    options = _OPTIONS | options | {"no_cpython_wrapper": True, "pipeline_class": _CalleeCompiler}
    translator = cache(lambda: numba.njit(**options)(function)._compiler)

    @cache
    def translated(args: tuple[types.Type, ...]) -> Compiled:
        result = translator().compile(args, None)
        result.target_context.insert_user_function((function, args), result.fndesc, [result.library])
        return result

    class Call(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Any, kws: Any) -> Signature:
            parameters, args = translator().fold_argument_types(args, kws)
            return translated(tuple(args)).signature.replace(pysig=parameters)

        def get_impl_key(self, sig: Signature) -> Hashable:
            return function, sig.args

    infer_global(function, types.Function(Call))
    return function


class _KernelCode(codegen.JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """The wrapper that unpacks a kernel's arguments is long and runs once a call: it is not worth optimising."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Numba's own sets up all of LLVM's passes for each mere declaration too."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Callees become private, so that LLVM may drop their unused arguments and those that it has inlined."""
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class _CalleeCode(_KernelCode):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _helpers(fastmath: str) -> dict[Hashable, Compiled]:
    """Numba keeps one copy of each of its own routines, such as complex division, rounded as its first caller asked.

    Kept apart by that, a kernel's last bits do not depend on what the process compiled before it.
    """
    return {}


class _KernelCompiler(compiler.Compiler):
    code: type[_KernelCode] = _KernelCode

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.code(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.flags.no_compile = self.code is _CalleeCode
        state.targetctx.cached_internal_func = _helpers(str(state.flags.fastmath))
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].name() not in _NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]


class _CalleeCompiler(_KernelCompiler):
    code = _CalleeCode


@cache
def _fingerprint(file: Path) -> str:
    """A hash of a module's source, of what it imports from this package, and of the versions that compile it.

    A module with no compiled code can pass nothing on to a kernel but a constant, so the search otherwise ends there.
    """
    sources: dict[Path, bytes] = {}
    waiting, seen = [(file, True)], set()
    while waiting:
        path, gives_a_constant = step = waiting.pop()
        if step in seen or not path.is_file():
            continue
        seen.add(step)
        sources[path], imports = _source_and_imports(path)
        if gives_a_constant or any(module == b"jit" for module, _ in imports):
            for module, names in imports:
                imported = _PACKAGE.joinpath(*module.decode().split(".")).with_suffix(".py")
                waiting.append((imported, bool(_CONSTANT.search(names))))
    versions = f"{sys.version} {numba.__version__} {np.__version__}".encode()
    return hashlib.sha256(b"".join([versions, *sorted(sources.values())])).hexdigest()[:16]


@cache
def _source_and_imports(file: Path) -> tuple[bytes, list[tuple[bytes, bytes]]]:
    source = file.read_bytes()
    return source, _IMPORT.findall(source)


def _cache_root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen) / "raylaunch"
    return Path.home() / ".cache" / "raylaunch"


class _Cache(caching.NullCache):
    """One kernel's compiled code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._folder = _cache_root() / f"{source.stem}-{_fingerprint(source)}"
        self._name = function.__name__

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def in_turn(self, compile_or_load: Callable[[Hashable], Any], target_context: Context, sig: Hashable) -> Any:
        """If another process is compiling this signature, wait and load its work."""
        with global_compiler_lock, ExitStack() as turn:
            if not os.access(file := self._file(sig, target_context), os.R_OK):
                from filelock import FileLock

                with suppress(OSError, NotImplementedError):  # too long a wait, or a disk that takes no lock
                    turn.enter_context(FileLock(file.with_suffix(".lock"), timeout=_LONGEST_WAIT))
            return compile_or_load(sig)

    def load_overload(self, sig: Hashable, target_context: Context) -> Compiled | None:
        file = self._file(sig, target_context)
        try:
            content = file.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != _checksum(file, payload):
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Hashable, data: Compiled) -> None:
        if data.library.has_dynamic_globals:  # addresses in this process, which mean nothing in another
            return
        file, payload = self._file(sig, data.target_context), serialize.dumps(data._reduce())
        draft = file.with_suffix(f".{uuid.uuid4().hex}.part")
        with suppress(OSError):  # a full or read-only disk costs the cache, not the run
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(_checksum(file, payload) + payload)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, sig: Hashable, target_context: Context) -> Path:
        key = f"{sig} {target_context.codegen().magic_tuple()}"  # the arguments' types and the processor
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.bin"


def _checksum(file: Path, payload: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + payload).digest()
