"""Times and durations in words. Everything is held as whole seconds."""


def clock(seconds: int) -> str:
    """A time of the service day as HH:MM, with :SS only if needed. It may pass 24:00."""
    sign = "-" if seconds < 0 else ""
    minutes, second = divmod(abs(seconds), 60)
    text = f"{sign}{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{second:02d}" if second else text


def hms(seconds: int) -> str:
    """A time from 00:00 on as HH:MM:SS, which is how tables and feeds hold it."""
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def in_words(seconds: int) -> str:
    """A duration with its unit: `1 minute`, `2.5 minutes`."""
    return "1 minute" if seconds == 60 else f"{minutes(seconds)} minutes"


def minutes(seconds: int) -> str:
    """A duration as a number of minutes, to at most four decimals."""
    return f"{seconds / 60:.4f}".rstrip("0").rstrip(".")
