/**
 * @typedef {object} Frame
 * @property {number} serial
 * @property {number[]} patch Red, green and blue, from 0 to 255.
 * @property {number[]} background
 * @property {number[]} box The patch's left, top, width and height, as fractions.
 */

const patch = /** @type {HTMLElement} */ (document.getElementById("patch"));
const statusLine = /** @type {HTMLElement} */ (document.getElementById("status"));
const token = encodeURIComponent(new URLSearchParams(location.search).get("token") ?? "");
const frames = new EventSource(`frames?token=${token}`);

let latest = 0;
let awake = false;
let cancelled = false;

function showStatus() {
  const hints = [];
  if (cancelled) {
    hints.push("The run was cancelled.");
  } else if (frames.readyState === EventSource.CLOSED) {
    hints.push("This page no longer shows the patches. Open the address that tristim printed.");
  } else if (frames.readyState === EventSource.CONNECTING) {
    hints.push("Waiting for tristim.");
  } else if (!document.fullscreenElement) {
    hints.push("Click or press a key for full screen. Escape cancels the run.");
    if (!awake) hints.push("This browser may let the screen sleep: turn its sleep timer off.");
  }
  statusLine.textContent = hints.join(" ");
}

/** @returns {Promise<number>} */
function nextPaint() {
  return new Promise((resolve) => requestAnimationFrame(resolve));
}

/** @param {Frame} frame */
async function show(frame) {
  cancelled = false;
  latest = frame.serial;
  const [left, top, width, height] = frame.box.map((fraction) => `${100 * fraction}%`);
  Object.assign(patch.style, { left, top, width, height, background: `rgb(${frame.patch.join()})` });
  document.body.style.background = `rgb(${frame.background.join()})`;
  // The first callback comes before the paint, and the second after it. A hidden
  // page gets neither, so it never vouches for a patch that nobody could see.
  await nextPaint();
  await nextPaint();
  while (latest === frame.serial && frames.readyState === EventSource.OPEN) {
    try {
      await fetch(`painted?serial=${frame.serial}&token=${token}`, { method: "POST" });
      return;
    } catch {
      await new Promise((resolve) => setTimeout(resolve, 500));
    }
  }
}

// A browser gives a wake lock only to a visible page, on localhost or HTTPS.
async function stayAwake() {
  try {
    const lock = await navigator.wakeLock.request("screen");
    awake = true;
    lock.addEventListener("release", () => (awake = false));
  } catch {
    awake = false;
  }
  document.body.dataset.awake = String(awake);
  showStatus();
}

function fillScreen() {
  document.documentElement.requestFullscreen?.().catch(showStatus);
}

async function cancel() {
  if (frames.readyState !== EventSource.OPEN) return;
  try {
    await fetch(`cancel?token=${token}`, { method: "POST" });
  } catch {
    return; // tristim has gone already
  }
  cancelled = true;
  patch.style.background = "";
  document.body.style.background = "";
  showStatus();
}

// In full screen a browser keeps Escape for itself, and the page sees only that full screen has ended.
// A page that is hidden or has lost the focus was taken out of full screen by something else.
function onFullScreenChange() {
  if (!document.fullscreenElement && !document.hidden && document.hasFocus()) cancel();
  showStatus();
}

frames.addEventListener("message", (event) => show(JSON.parse(event.data)));
frames.addEventListener("open", showStatus);
frames.addEventListener("error", showStatus);
frames.addEventListener("replaced", () => {
  frames.close();
  showStatus();
});
document.addEventListener("visibilitychange", stayAwake);
document.addEventListener("fullscreenchange", onFullScreenChange);
document.addEventListener("click", fillScreen);
document.addEventListener("keydown", (event) => (event.key === "Escape" ? cancel() : fillScreen()));
stayAwake();
