"""`setheory table NAME` and `setheory plot NAME`: a command for each name in the catalogue."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from setheory.cli.common import (
    Command,
    FormatOption,
    Group,
    OutOption,
    check_out,
    emit,
    offering,
    tell,
)
from setheory.cli.latex_flags import with_latex_flags
from setheory.errors import InputError
from setheory.publish import catalogue
from setheory.publish.options import RANDOM_VECTORS, Flag, Matrix

_SWITCHES = ("-h", "--help", "--certify", "--")
_FigureFile = Annotated[
    Path, typer.Option(metavar="FILE", help="PNG, SVG, PDF, EPS or PGF, or CSV for the numbers.")
]


def _print_table(
    name: str, format: str | None, out: Path | None, latex: dict[str, Any], **options: Any
) -> None:
    check_out(out, format)
    emit(catalogue.make_table(name, options), format, out, latex=latex)


def _write_figure(name: str, out: Path, **options: Any) -> None:
    from setheory.files.atomic import check_writable

    check_writable(out)
    catalogue.make_figure(name, options, out)
    if "matrix" in options and catalogue.parameters("plot", name)["matrix"].annotation == Matrix:
        from setheory.model.matrices.resolve import MATRICES

        if options["matrix"].strip().lower() not in MATRICES:
            tell(RANDOM_VECTORS)
    tell(f"wrote {out}")


def _parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def _option(name: str, flag: Flag, default: Any, hidden: bool = False) -> inspect.Parameter:
    """A flag that is None unless it is given, so that the function's own default applies."""
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar=flag.metavar or None,
        help=flag.help
        + (f" Default: {default}." if default not in (None, "") and flag.metavar else ""),
        show_default=False,
        hidden=hidden,
        autocompletion=offering(flag.choices) if flag.choices else None,
    )
    return _parameter(name, Annotated[flag.type | None, option])


def _own_flags(kind: str, name: str) -> list[inspect.Parameter]:
    """Those of its function, and then their older names, which are hidden."""
    own = {
        p.name: (p.annotation.__metadata__[0], p.default)
        for p in catalogue.parameters(kind, name).values()
        if hasattr(p.annotation, "__metadata__")
    }
    older = {old: own[new] for old, new in catalogue.OLD_NAMES.items() if new in own}
    return [
        *(_option(key, *about) for key, about in own.items()),
        *(_option(key, *about, hidden=True) for key, about in older.items()),
    ]


def _refuse_other_flags(context: typer.Context, name: str) -> None:
    if context.args:
        shown = (p for p in context.command.params if not getattr(p, "hidden", False))
        takes = ", ".join(parameter.opts[0] for parameter in shown)
        wrong = context.args[0].partition("=")[0]
        raise InputError(f"{wrong} does not apply to {name!r}, which takes: {takes}")


def _command(kind: str, name: str) -> Any:
    """The command of one table or figure, from its function's signature and docstring."""
    flags = _own_flags(kind, name)
    files = [_parameter("format", FormatOption), _parameter("out", OutOption)]
    if kind == "plot":
        files = [_parameter("out", _FigureFile, inspect.Parameter.empty)]

    def run(context: typer.Context, **values: Any) -> None:
        _refuse_other_flags(context, name)
        given = {k: v for k, v in values.items() if v is not None or k in ("format", "out")}
        (_print_table if kind == "table" else _write_figure)(name, **given)

    parameters = [_parameter("context", typer.Context, inspect.Parameter.empty), *flags, *files]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    paragraphs = (inspect.getdoc(catalogue.lookup(catalogue.ITEMS[kind], name)) or "").split("\n\n")
    app = typer.Typer(add_completion=False)
    app.command(
        name,
        cls=Command,
        help="\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs),
        context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    )(with_latex_flags(run) if kind == "table" else run)
    return typer.main.get_command(app)


class Catalogue(Group):
    """Loads a subject only to run one of its commands, or to give that command's help."""

    @property
    def commands(self) -> Any:
        return {name: _command(str(self.name), name) for name in self.list_commands(None)}

    @commands.setter
    def commands(self, _: Any) -> None:
        pass

    def list_commands(self, ctx: Any) -> list[str]:
        return list(catalogue.ITEMS[str(self.name)])

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return Command(cmd_name, help=catalogue.ITEMS[str(self.name)][cmd_name].summary)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        from setheory.numerics.exact import choice

        if ctx.resilient_parsing and args[0] not in self.list_commands(ctx):
            return None, None, args[1:]
        name = choice(args[0], "name", self.list_commands(ctx))
        return name, _command(str(self.name), name), args[1:]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Flags may come before NAME. Each but the switches has a value."""
        at = 0
        while at < len(args) and args[at].startswith("-"):
            at += 1 if args[at] in _SWITCHES or "=" in args[at] else 2
        if at < len(args):
            args = [args[at], *(word for word in args[:at] if word != "--"), *args[at + 1 :]]
        elif not ctx.resilient_parsing and not {"-h", "--help"} & set(args):
            if args:
                raise InputError(f"a NAME is missing: `setheory {self.name}` alone lists them")
            items = catalogue.ITEMS[str(self.name)]
            print(*(f"{name:18} {item.summary}" for name, item in items.items()), sep="\n")
            raise typer.Exit
        return super().parse_args(ctx, args)


def group(kind: str, help: str) -> typer.Typer:
    more = f"`setheory {kind} NAME --help` describes one, with its flags."
    return typer.Typer(
        name=kind, cls=Catalogue, help=f"{help}\n\n{more}", subcommand_metavar="NAME [FLAGS]"
    )
