/** A tap redraws the buttons, so the second half of a double tap would land on another, often its opposite. */

const DOUBLE_TAP_MS = 600;

/**
 * Lets an element take no taps for a moment after one of its buttons was used.
 * A button with `data-repeats` keeps its place and is meant to be tapped many times, so it starts no such moment.
 * @param {HTMLElement} host
 */
export function ignoreDoubleTaps(host) {
  let timer = 0;
  /** @param {Event} event */
  const rest = (event) => {
    const button = event.composedPath().find((each) => each instanceof HTMLButtonElement);
    if (!button || button.hasAttribute("data-repeats")) return;
    host.style.pointerEvents = "none";
    clearTimeout(timer);
    timer = setTimeout(() => host.style.removeProperty("pointer-events"), DOUBLE_TAP_MS);
  };
  host.addEventListener("click", rest, { capture: true });
}
