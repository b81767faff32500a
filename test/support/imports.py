"""Finds what Python source imports, without running it."""

import ast


def imported_modules(source, in_functions=True):
    """The absolute names of the modules in `import`, `from` and `pytest.importorskip`."""
    found, nodes = set(), [ast.parse(source)]
    while nodes:
        node = nodes.pop()
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            found.add(node.module)
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "importorskip":
            found |= {name.value for name in node.args[:1] if isinstance(name, ast.Constant)}
        if in_functions or not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            nodes += ast.iter_child_nodes(node)
    return found
