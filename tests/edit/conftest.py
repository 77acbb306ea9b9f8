from tests.present.commands import command

__all__ = ["command"]
