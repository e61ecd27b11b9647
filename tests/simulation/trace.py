"""Shows a run minute by minute, to find out how a breach came about."""

from .physics import ON_ALL_PHASES, ON_ONE_PHASE, PHASES, VOLTS


def show(first, last, run):
    """Print the state at the end of a minute, if that is from `first` to `last`."""
    world, wiring = run.world, run.wiring
    if not first <= world.minute <= last:
        return
    amps = "/".join(f"{1000 * world.phase_kw(phase) / VOLTS:.0f}" for phase in PHASES)
    print(f"{world.minute} {world.local:%a %H:%M} {run.monitor.state}, grid {world.kw['grid']:.1f} kW, {amps} A")
    loads = {name: world.kw[name] for name in (*ON_ONE_PHASE, *ON_ALL_PHASES) if abs(world.kw[name]) > 0.05}
    levels = {name: each.percent for name, each in world.batteries.items()} | {"car": world.car_percent}
    rows = {
        "kW": _figures(loads),
        "°C": _figures({name: each.celsius for name, each in (world.rooms | world.waters).items()}),
        "%": _figures(levels),
        "told": [f"{key} {wiring.wished[key]}" for key, minute in wiring.told_at.items() if minute == world.minute],
        "amid": [*sorted(world.happening), *(f"{key} {fault.way}" for key, fault in wiring.faults.items())],
        "issues": [f"{issue.split()[0]} ({device})" for issue, device in run.issues.items()],
    }
    for title, words in rows.items():
        if words:
            print(f"    {title}: {', '.join(words)}", flush=True)


def _figures(values):
    return [f"{name} {value:.1f}" for name, value in values.items()]
