"""A reader's message without what it quotes of a file: its path, its header, its annotations."""

import re

from analysis.selection.finder import HIDDEN, Finder, is_telling, words_of
from analysis.study.model import Source

# A library's own words, and lists of a file's labels. They may hold any character, so each runs to the last bracket.
_FOREIGN = re.compile(
    r"(?:(?<=extension says)|(?<=could not be analysed)|(?<=several signals)|(?<=channels is EEG)) \(.*\)|"
    r"(?<=gave a warning): “.*”| Its events are: .*",
    re.DOTALL,
)
_QUOTED = re.compile(r"“[^”]*”")
_FILE_NAME = re.compile(r"`[^`]*\.[^`]*`|['\"][^'\"]*\.[A-Za-z]\w{1,3}['\"]|[^\s(]+\w\.[A-Za-z]\w{1,3}\b")
_OWN_FILES = ("study.toml", "channels.tsv", "events.tsv", "recordings.csv")  # every study calls them so


def _unless_usual(quoted: re.Match[str]) -> str:
    return f"“{HIDDEN}”" if any(map(is_telling, words_of(quoted[0]))) else quoted[0]


def hidden_message(message: str, source: Source, names: Finder) -> str:
    message = _QUOTED.sub(_unless_usual, _FOREIGN.sub("", message))
    for path in (source.path, *source.companions):
        message = message.replace(str(path), "the file").replace(f"`{path.name}`", "the file")
        message = message.replace(path.name, "the file")
    message = _FILE_NAME.sub(lambda name: name[0] if name[0].strip("`") in _OWN_FILES else "a file", message)
    for start, end, _ in reversed(names.find(message)):
        if not message[start:end].islower():  # or it is a word of the message itself, which an ID happens to have
            message = message[:start] + HIDDEN + message[end:]
    return message
