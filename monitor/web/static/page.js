// All but the charts works without this script. With it, the page stays current,
// keeps its place after a tap, and says so when the monitor cannot be reached.
"use strict";

const REFRESH_MS = 10_000;
const TIMEOUT_MS = 15_000;
const TOAST_MS = 6_000;
const SETTLE_MS = 800;
const IDLE_MS = 60_000;

const byId = (id) => document.getElementById(id);
let toastTimer;
let lastTouchMs = -Infinity;
let sending = false;

function toast(words) {
  byId("toast").textContent = words;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").textContent = ""), TOAST_MS);
}

async function load(url, options) {
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.status === 401) location.reload();
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

function show(answer) {
  const [old, fresh] = [byId("page"), answer.getElementById("page")];
  const targets = (page) => [...page.querySelectorAll("main [type=hidden]")].map((each) => each.value).join();
  for (const details of old.querySelectorAll("details[id][open]")) answer.getElementById(details.id)?.setAttribute("open", "");
  fresh.querySelector("#who")?.setAttribute("value", byId("who")?.value ?? "");
  // The second half of a double tap must not land on a button that has just moved under the finger.
  if (targets(old) !== targets(fresh)) {
    fresh.classList.add("settling");
    setTimeout(() => fresh.classList.remove("settling"), SETTLE_MS);
  }
  const place = [scrollX, scrollY];
  old.replaceWith(fresh);
  window.drawCharts?.(fresh, old);
  scrollTo(...place);
}

function isInUse() {
  const isBusy = document.activeElement?.matches("#page :is(input, select, :focus-visible)") || !getSelection().isCollapsed;
  const hasSheetOpen = [...document.querySelectorAll(".sheet")].some((sheet) => sheet.offsetHeight);
  // A cursor that was left in a field must not freeze a screen on the wall.
  return sending || hasSheetOpen || (isBusy && performance.now() - lastTouchMs < IDLE_MS);
}

async function refresh() {
  if (document.hidden || sending || !byId("page").hasAttribute("data-refresh")) return;
  const askedMs = performance.now();
  const answer = await load(location.href).catch(() => null);
  byId("stale").hidden = Boolean(answer?.getElementById("page"));
  if (byId("stale").hidden && !isInUse() && lastTouchMs < askedMs - SETTLE_MS) show(answer);
}

async function send(form, button) {
  const body = new URLSearchParams(new FormData(form));
  if (byId("who")?.value) body.set("by", byId("who").value);
  const answer = await load(form.action, { method: "POST", body }).catch(() => null);
  if (!answer?.getElementById("page")) {
    const refusal = answer?.getElementById("refusal")?.textContent;
    toast(refusal ?? "No answer from the monitor, so this may not be saved. Try again.");
    button.disabled = false;
    return;
  }
  byId("stale").hidden = true;
  toast(answer.getElementById("toast").textContent);
  if (button.dataset.done) {
    button.textContent = button.dataset.done;
    button.classList.add("done");
  } else {
    show(answer);
  }
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.method !== "post" || form.hasAttribute("data-plain") || !event.submitter) return;
  event.preventDefault();
  event.submitter.disabled = sending = true;
  lastTouchMs = performance.now();
  await send(form, event.submitter);
  sending = false;
});
document.addEventListener("change", (event) => {
  if (event.target.matches(".search select")) event.target.form.submit();
});
for (const kind of ["pointerdown", "keydown", "input"]) {
  document.addEventListener(kind, () => (lastTouchMs = performance.now()));
}
document.addEventListener("visibilitychange", refresh);
setInterval(refresh, REFRESH_MS);
toast(byId("toast").textContent);
window.drawCharts?.(byId("page"));
