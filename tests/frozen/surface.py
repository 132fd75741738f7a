"""What today's code offers to programs, in the form of a release's contract.json."""

import argparse
import dataclasses
import inspect
from typing import Literal, get_args, get_origin

import numpy as np

import analysis
from analysis.analyses.base import declared_tables
from analysis.analyses.registry import NAMES, analysis_class
from analysis.settings import describe
from analysis.study.model import Study
from commands.parser import _parser
from pages.address import Look
from pages.site import PAGES
from pages.widgets.shell import cards_of


def arguments(function):
    found = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        found[name] = {
            "kind": parameter.kind.name,
            "place": place if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else None,
            "default": "required" if parameter.default is parameter.empty else repr(parameter.default),
        }
    return found


def attributes():
    """Of the objects that the exported functions return."""
    signals = np.sin(np.arange(200.0))[None]
    kinds = {
        "open_study": Study,
        "wavelet_ridge": analysis.wavelet_ridge(signals, 100, [10]),
        "sliding_rqa": analysis.sliding_rqa(signals),
    }
    return {name: [field.name for field in dataclasses.fields(kind)] for name, kind in kinds.items()}


def flags(parser):
    found = {}
    for action in parser._actions:
        for name in action.option_strings or [action.dest]:
            found[name] = {
                "required": action.required,
                "values": str(action.nargs),
                "choices": list(action.choices or []),
            }
    return found


def fields(*models):
    found = {}
    for model in models:
        for name, field in model.model_fields.items():
            about = describe(field)
            choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
            found[name] = {"list": model.is_list(name), "choices": list(choices), "low": about.low, "high": about.high}
    return found


def _card_keys(page):
    laid_out = [item for cards in page.layouts.values() for item in cards if not isinstance(item, str)]
    return list(dict.fromkeys(card.key for card in [*cards_of(page), *page.retired[1], *laid_out]))


def surface():
    commands = next(action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction))
    exported = {name: getattr(analysis, name) for name in analysis.__all__}
    kinds = {name: analysis_class(name) for name in NAMES}
    return {
        "functions": {name: arguments(item) for name, item in exported.items() if inspect.isfunction(item)},
        "classes": {
            name: [base.__name__ for base in item.__mro__] for name, item in exported.items() if inspect.isclass(item)
        },
        "attributes": attributes(),
        "commands": {name: flags(parser) for name, parser in commands.choices.items()},
        "settings": {name: fields(kind.model) for name, kind in kinds.items()},
        "tables": {
            name: {key: table.columns for key, table in declared_tables(kind).items()} for name, kind in kinds.items()
        },
        "pages": {page.path: fields(Look, page.analysis.model, page.options) for page in PAGES},
        "cards": {page.path: _card_keys(page) for page in PAGES},  # a stored slide names its card
    }
