/** Keeps a subscription to a home's plan alive, as a wall tablet must outlast every restart. */

const RETRY_MS = 5_000;

/**
 * @param {Connection} connection
 * @param {string | undefined} entryId
 * @param {(update: Partial<Update>) => void} receive Gets the whole update, or only its live readings.
 * @returns {() => void} Ends it.
 */
export function subscribe(connection, entryId, receive) {
  const message = { type: "hearthwatt/subscribe_plan", config_entry_id: entryId || undefined, live: true };
  return follow(connection, message, receive, () => receive({ homes: [], home: null, plan: null, controls: {} }));
}

/**
 * The connection would subscribe again by itself, but only once, and a Home Assistant that is starting answers before
 * it knows the command.
 * @template T
 * @param {Connection} connection
 * @param {object} message
 * @param {(update: T) => void} receive
 * @param {() => void} refused
 * @returns {() => void} Ends it.
 */
export function follow(connection, message, receive, refused = () => {}) {
  /** @type {Promise<() => Promise<void>> | undefined} */
  let current;
  let retry = 0;

  function begin() {
    if (current) return;
    /** @param {T} update */
    const pass = (update) => current === made && receive(update);
    const made = (current = connection.subscribeMessage(pass, { ...message }, { resubscribe: false }));
    made.catch(() => {
      if (current !== made) return;
      refused();
      forget();
      retry = setTimeout(begin, RETRY_MS);
    });
  }

  function forget() {
    current = undefined;
    clearTimeout(retry);
  }

  connection.addEventListener("ready", begin);
  connection.addEventListener("disconnected", forget);
  begin();
  return () => {
    connection.removeEventListener("ready", begin);
    connection.removeEventListener("disconnected", forget);
    current?.then((end) => end()).catch(() => {}); // If that fails, the connection is gone, and the subscription with it.
    forget();
  };
}
