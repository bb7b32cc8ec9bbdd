"""IPython's kernel, less what a served page can never ask for."""

import sys

# The gate drops requests to debug and to complete. Both libraries are optional, and None marks one as absent.
UNUSED = ("debugpy", "jedi")


def leave_out_the_unused() -> None:
    for name in UNUSED:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


if __name__ == "__main__":
    leave_out_the_unused()
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
