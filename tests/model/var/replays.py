"""What a replayed fit expects."""


def expectations(replay, panel, targets):
    """E[target | the panel's data, draw], of shape (draws, targets)."""
    means, _ = replay.moments(panel, targets, len(targets))
    return means
