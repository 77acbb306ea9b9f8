"""`compile`: the searches as machine code, ahead of the first run."""

from argparse import Namespace

from railrota.job import cores
from railrota.optim import cache
from railrota.solve.kernels import KERNELS
from tasks.errors import SetupError


def compile_kernels(args: Namespace) -> int:
    if missing := [kernel for kernel in KERNELS if not kernel.ready()]:
        if not (folder := cache.writable_folder()):
            raise SetupError("no folder can hold compiled code: set NUMBA_CACHE_DIR to one that is writable")
        print(f"Compiling the searches into {folder}. This is done once, and may take a minute.")
        for number, kernel in enumerate(missing):
            for following in missing[number : number + cores()]:
                following.start()
            kernel.wait()
            if not kernel.cached:
                raise SetupError(f"the {kernel.name} could not be compiled into {folder}")
    if not args.quiet:
        print("Everything is compiled.")
    return 0
