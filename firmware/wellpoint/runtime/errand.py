"""A call that the console hands to the control thread, to be made between two ticks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any


class Errand:
    """A function that gives a generator is slow work, which gets one step on each later tick."""

    def __init__(self, function: "Callable[..., Any]", arguments: tuple[object, ...]) -> None:
        self._function, self._arguments = function, arguments
        self._result: Any = None
        self.steps: Generator[None, None, Any] | None = None
        self.done = False

    def advance(self) -> None:
        try:
            if self.steps is not None:
                next(self.steps)
                return
            self._result = self._function(*self._arguments)
            if type(self._result).__name__ == "generator":
                self.steps = self._result
                return
        except StopIteration as end:
            self._result = end.value
        except Exception as error:
            self._result = error
        self.done = True

    def withdraw(self) -> None:
        """Slow work that is under way is left to finish."""
        if self.steps is None:
            self.done = True

    def result(self) -> "Any":
        """What the function returned. What it raised is raised again, on the caller's thread."""
        if isinstance(self._result, Exception):
            raise self._result
        return self._result
