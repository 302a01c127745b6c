"""Shows a composite Hypothesis strategy as it is called, which is not as it is written."""

from griffe import ExprName, ExprSubscript, Extension, Function, Parameters


class Composite(Extension):
    def on_function_instance(self, *, func: Function, **_: object) -> None:
        if func.returns and any(x.callable_path.endswith(".composite") for x in func.decorators):
            func.parameters = Parameters(*list(func.parameters)[1:])
            func.returns = ExprSubscript(ExprName("Strategy"), func.returns)
