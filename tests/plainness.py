"""What a council member should never meet in the answer."""

import re

_BANNED = re.compile(r"klb|[Rr]eplicate|σ|SSB|if F is held|bsbc['’]s own|[!*`{}]|\w_\w|\bF\d|\bFmsy|\bmain\b")


def faults(text, titles=()):
    """Each banned word or mark, and each code name. A user's own `titles` are theirs."""
    text = " ".join(text.split())
    for title in sorted(filter(None, titles), key=len, reverse=True):
        text = re.sub(r"\s*".join(map(re.escape, "".join(title.split()))), " ", text)
    return [text[max(found.start() - 20, 0) : found.end() + 20] for found in _BANNED.finditer(text)]
