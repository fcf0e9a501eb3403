"""Which of Python's classes are plain: variables and methods, with no code that runs unasked."""

import ast
import re

from revca._code.syntax.python_survey import Survey, bindings, in_scope, names_in, walk

_PLAIN_BASES = ("object", "abc.ABC", "typing.NamedTuple", "random.Random")
_PLAIN_DECORATORS = ("staticmethod", "classmethod", "abc.abstractmethod")
_HOOKS = re.compile(r"__(?:new|del|post_init|[gs]etattr|getattribute|[gs]et|set_name|init_sub.*)__")
# An operator on an object has no known value, which is no harm only if it has no other effect.
_OPERATORS = re.compile(
    r"__(?:r?(?:add|sub|mul|matmul|\w+div|mod|pow|[lr]shift|and|or|xor)"
    r"|neg|pos|invert|eq|ne|[lg][te]|str|repr|format|len|int|index|bool|contains|getitem)__"
)


def variables(node: ast.ClassDef) -> list[tuple[str, ast.expr | None, ast.stmt]]:
    """The name, the value and the statement of each."""
    found: list[tuple[str, ast.expr | None, ast.stmt]] = []
    for member in node.body:
        match member:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                found.append((name, value, member))
    return found


def methods(node: ast.ClassDef) -> list[ast.FunctionDef]:
    return [member for member in node.body if isinstance(member, ast.FunctionDef)]


def computed_attributes(node: ast.ClassDef, survey: Survey) -> set[str]:
    """Its properties, and whatever else may be one."""
    found = set()
    for method in methods(node):
        if any(survey.origin(each) not in _PLAIN_DECORATORS for each in method.decorator_list):
            found.add(method.name)
    stored = {each.attr for each in survey.stored if isinstance(each, ast.Attribute)}
    given = [(name, value) for name, value, _ in variables(node)]
    for each in survey.nodes:
        match each:
            case ast.Assign([ast.Attribute(ast.Name(base), name)]) if base in (node.name, "cls"):
                given.append((name, each.value))
    for name, value in given:
        match value:
            case ast.Call(callee) if survey.origin(callee) == "property":
                found.add(name)
            case ast.Call(callee) if name in stored and names_in(callee) & survey.bound.keys():
                if not survey.origin(callee).startswith(("dataclasses.", "numpy.", "random.")):
                    found.add(name)
            case ast.Lambda():
                found.add(name)
            case ast.Name(other) if other in survey.functions:
                found.add(name)
    return found


def assigned_through(node: ast.ClassDef, name: str, survey: Survey) -> set[str]:
    """Whether a class's variable may be assigned through the "class", and through an "object"."""
    holders = (x for x in survey.nodes if isinstance(x, ast.Call | ast.Attribute))
    direct = {x.func if isinstance(x, ast.Call) else x.value for x in holders}
    uses = (x for x in survey.nodes if isinstance(x, ast.Name) and x.id in (node.name, "cls"))
    has_alias = not direct.issuperset(uses)
    found = set()
    for target in survey.stored:
        if isinstance(target, ast.Attribute) and target.attr == name:
            base = ast.unparse(target.value)
            if base not in (node.name, "cls"):
                found.add("object")
            if base in (node.name, "cls") or (has_alias and base != "self"):
                found.add("class")
    return found


def obstacle(node: ast.ClassDef, survey: Survey) -> str | None:
    """What keeps a class from being read."""
    own = [method.name for method in methods(node)]
    if survey.bound[node.name] > 1 or own.count("__init__") > 1:
        return "a second definition"
    for each in node.decorator_list:
        if survey.origin(getattr(each, "func", each)) != "dataclasses.dataclass":
            return f"the decorator {ast.unparse(each)}"
    for base in node.bases:
        if not _adds_nothing(base, node, survey):
            return f"the base {ast.unparse(base)}"
    for name in filter(_HOOKS.fullmatch, bindings(in_scope(node.body))):
        return name
    for method in methods(node):
        if _OPERATORS.fullmatch(method.name) and _may_change_something(method, survey):
            return f"a {method.name} that may change something"
    declared = variables(node)
    names = {name for name, _, _ in declared}
    for name, _, member in declared:
        inside = list(ast.walk(member))
        # The variables of a class cannot be seen from a scope within it.
        inner = [x.elt for x in inside if isinstance(x, ast.ListComp | ast.GeneratorExp)]
        inner += [x.body for x in inside if isinstance(x, ast.Lambda)]
        is_special = re.search(r"\b(?:init|kw_only)=|InitVar|KW_ONLY|:=", ast.unparse(member))
        if is_special or names_in(*inner) & names or _OPERATORS.fullmatch(name):
            return f"such a declaration of {name}"
        if name == "__init__" or len(assigned_through(node, name, survey)) > 1:
            return f"a variable {name} that both it and its objects may assign"
    known = [member for _, _, member in declared]
    for member in node.body:
        is_text = isinstance(member, ast.Expr) and isinstance(member.value, ast.Constant)
        if not (is_text or member in known or isinstance(member, ast.FunctionDef | ast.Pass)):
            return f"the statement at line {member.lineno}"
    return None


def _may_change_something(method: ast.FunctionDef, survey: Survey) -> bool:
    for node in walk(method.body):
        match node:
            case ast.Global() | ast.Nonlocal() | ast.Attribute(_, "append"):
                return True
            case ast.Attribute(ctx=ast.Store()) | ast.Subscript(ctx=ast.Store()):
                return True
            case ast.Name(name) | ast.Attribute(_, name) if name in survey.functions:
                return True
    return False


def _adds_nothing(base: ast.expr, heir: ast.ClassDef, survey: Survey) -> bool:
    """Whether all that a base gives is methods, which are refused if they are called."""
    if survey.origin(base) in _PLAIN_BASES:
        return True
    earlier = (x for x in survey.nodes if isinstance(x, ast.ClassDef) and x.lineno < heir.lineno)
    node = next((each for each in earlier if each.name == ast.unparse(base)), None)
    if not node or variables(node) or node.keywords or node.bases[1:]:
        return False
    special = {each.name for each in methods(node) if each.name.startswith("__")}
    if not special <= {each.name for each in methods(heir)}:
        return False
    return not obstacle(node, survey) and all(
        survey.origin(each) in _PLAIN_BASES for each in node.bases
    )
