"""The one exception that qladder raises on purpose."""


class QladderError(ValueError):
    """A request that cannot be met. The message names the cause and, if there is one, the cure.

    It is a `ValueError`.

    Example:
        >>> try:
        ...     qladder.estimate([3, 1], entropy="renyi")
        ... except qladder.QladderError as error:
        ...     print(error)
        renyi needs an order, such as 2
    """
