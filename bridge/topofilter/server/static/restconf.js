// All that the page knows comes through these functions.

// Built from the origin, because fetch() refuses a base that has a user name in it.
const ROOT = `${location.origin}/restconf`;
const JSON_TYPE = "application/yang-data+json";
const RETRY_MS = 2000;
const PATIENCE_MS = 60000;

async function send(path, options = {}) {
  const headers = { Accept: JSON_TYPE, ...options.headers };
  try {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const response = await fetch(ROOT + path, { ...options, headers, signal, cache: "no-store" });
    const { ok, status } = response;
    return { ok, status, tag: response.headers.get("ETag"), text: await response.text() };
  } catch {
    throw new Error("The bridge does not answer.");
  }
}

function refusal({ status, text }) {
  try {
    return new Error(JSON.parse(text)["ietf-restconf:errors"].error[0]["error-message"]);
  } catch {
    return new Error(`The bridge answered with status ${status}.`);
  }
}

/** The text of a resource. It is empty if there is none, or if access rules hide it. */
export async function read(path) {
  const reply = await send(`/data/${path}`);
  if (reply.status === 404) return "";
  if (!reply.ok) throw refusal(reply);
  return reply.text;
}

/** What changes at each commit (RFC 8040, section 3.4.1.2). */
export const datastoreTag = async () => (await send("/data?depth=1&content=config")).tag;

/** The entries in the text of a list. */
export const entriesOf = (text) => (text && Object.values(JSON.parse(text))[0]) || [];

export async function call(operation, input) {
  const reply = await send(`/operations/topofilter:${operation}`, {
    method: "POST",
    headers: { "Content-Type": JSON_TYPE },
    body: JSON.stringify({ "topofilter:input": input }),
  });
  if (!reply.ok) throw refusal(reply);
  return reply.text ? JSON.parse(reply.text)["topofilter:output"] : {};
}

/**
 * Follows the event stream. Events may have been lost whenever `onState` hears true.
 * A hidden page lets go of it, since a browser has only six connections for all its tabs.
 */
export function listen(onState, onEvent) {
  let stream;
  let retry;

  function restart() {
    stream?.close();
    clearTimeout(retry);
    if (document.hidden) return;
    stream = new EventSource(`${ROOT}/streams/NETCONF/json`);
    stream.onopen = () => onState(true);
    stream.onmessage = ({ data }) => onEvent(JSON.parse(data)["ietf-restconf:notification"] ?? {});
    stream.onerror = () => {
      stream.close();
      onState(false);
      retry = setTimeout(restart, RETRY_MS);
    };
  }

  document.addEventListener("visibilitychange", restart);
  restart();
}

/**
 * `work` as a function that runs it one call at a time, and once more if it was called meanwhile.
 * It rests between runs, so that a storm of events costs the bridge a share of its time at most.
 */
export function paced(work, rest = 0) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        const start = performance.now();
        await work();
        const pause = Math.min((performance.now() - start) * rest, 5000);
        await new Promise((resume) => setTimeout(resume, pause));
      }
    } finally {
      running = false;
    }
  };
}
