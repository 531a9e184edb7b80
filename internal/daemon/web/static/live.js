// Keeps a page current. The server draws it; this fetches it again when something has changed.

const notice = /** @type {HTMLElement} */ (document.getElementById("notice"));

/** @param {string} text shown above the page, or nothing if it is empty */
function tell(text) {
  notice.textContent = text;
  notice.hidden = text === "";
}

/**
 * Makes a node like another, touching only what differs, so that focus and a selection stay.
 * @param {ChildNode} old
 * @param {ChildNode} fresh
 */
function update(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (!(old instanceof Element && fresh instanceof Element) || old.tagName !== fresh.tagName) {
    old.replaceWith(fresh);
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  const before = [...old.childNodes];
  const after = [...fresh.childNodes];
  after.forEach((child, i) => (i < before.length ? update(before[i], child) : old.append(child)));
  before.slice(after.length).forEach((child) => child.remove());
}

let fetching = false;
let stale = false;

async function refresh() {
  stale = true;
  if (fetching) return;
  fetching = true;
  while (stale) {
    stale = false;
    const began = performance.now();
    try {
      const response = await fetch(location.pathname + location.search);
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
      const old = document.getElementById("live");
      if (response.ok && old && fresh) update(old, fresh);
    } catch {
      // The event stream notices that the daemon has gone, and says so.
    }
    // A page that is slow to make is asked for less often.
    await new Promise((resolve) => setTimeout(resolve, 200 + 10 * (performance.now() - began)));
  }
  fetching = false;
}

/** @type {EventSource | undefined} */
let stream;

// A browser allows a site only six connections, so a hidden tab gives its own up.
function listen() {
  stream?.close();
  if (document.hidden || document.getElementById("error")) return;
  stream = new EventSource("/api/v1/events");
  for (const name of ["daemon", "display", "job", "run", "station"]) stream.addEventListener(name, refresh);
  stream.addEventListener("open", () => tell(""));
  stream.addEventListener("error", () => tell("tristim does not answer, so this page may be out of date."));
}

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = /** @type {HTMLFormElement} */ (event.target);
  try {
    const response = await fetch(form.action, { method: "POST" });
    if (response.ok && form.dataset.then) {
      location.assign(form.dataset.then);
      return;
    }
    const asked = form.action.includes("/stations/") ? "The request is on its way to the station." : "";
    tell(response.ok ? asked : /** @type {{error: string}} */ (await response.json()).error);
  } catch {
    tell("tristim does not answer.");
  }
});
document.addEventListener("visibilitychange", listen);
setInterval(() => document.hidden || refresh(), 60_000); // for the times, which are relative
listen();
