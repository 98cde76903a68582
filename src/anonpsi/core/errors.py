"""The errors that anonpsi raises on purpose."""


class InputError(ValueError):
    """Bad input. The message says what to do about it, and never holds an identifier."""


class ProtocolError(RuntimeError):
    """An attack broke the protocol's rules, for example by asking beyond its budget."""
