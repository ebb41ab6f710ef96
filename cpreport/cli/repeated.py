"""Commands that say so when a flag that takes one value is given several times."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from cpreport.cli.terminal import say
from cpreport.support.errors import quoted


class Command(TyperCommand):
    """The last value stands, as scripts that lay flags over defaults expect."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(given).items():
            if count > 1 and not option.multiple:
                last = values[option.name]
                used = "the last" if isinstance(last, bool) else f"the last, {quoted(last)}"
                flag = "/".join([*option.opts, *option.secondary_opts])
                say(f"warning: {flag} was given {count} times, and takes one value: {used}.")
        return super().parse_args(ctx, args)
