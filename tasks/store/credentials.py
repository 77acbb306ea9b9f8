"""The store's credentials from a Prefect Secret block. Only the block's name is ever a parameter."""

from prefect.blocks.system import Secret

from tasks.errors import SetupError
from tasks.store.places import S3_VARIABLES, use_credentials


def use_block(name: str | None) -> None:
    """With no name, the environment's credentials hold."""
    try:
        variables = Secret.load(name, _sync=True).get() if name else {}  # type: ignore[call-arg,union-attr]
    except ValueError:
        raise SetupError(f"Prefect has no Secret block named {name}") from None
    if not isinstance(variables, dict) or variables.keys() - S3_VARIABLES.keys():
        raise SetupError(
            f"The Secret block {name} must hold a JSON object with some of {', '.join(S3_VARIABLES)}"
        )
    use_credentials(variables)
