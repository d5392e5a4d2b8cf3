// What is around every view: navigation, the emergency override, notices and signing in.

import { call, get, token } from "./api.js";
import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { FEATURE_PLACES } from "./features.js";
import { moment } from "./format.js";
import { action, field, state } from "./widgets.js";

const ALERT_WAIT = 5000;
const PLACES = [
  { key: "", name: "Overview" },
  ...FEATURE_PLACES.filter((place) => place.isFirst),
  { key: "alarms", name: "Alarms" },
  { key: "scan", name: "Channel list" },
  { key: "lineup", name: "Lineup" },
  ...FEATURE_PLACES.filter((place) => !place.isFirst),
];

function isDark() {
  const chosen = localStorage.getItem("theme");
  return chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
}

export function applyTheme() {
  document.documentElement.dataset.theme = isDark() ? "dark" : "light";
}

function switchTheme() {
  localStorage.setItem("theme", isDark() ? "light" : "dark");
  dispatchEvent(new Event("refresh"));
}

/** The daemon takes the request at once, but only the services tell whether anybody sees the alert. */
async function reachesViewers() {
  const showsIt = ({ showing, state }) => showing === "alert" && state !== "no_signal";
  for (const end = performance.now() + ALERT_WAIT; performance.now() < end;) {
    const { outputs, alert } = await get("overview");
    if (alert.failed) return false;
    if (outputs.some((output) => output.services.some(showsIt))) return true;
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
  return false;
}

async function startAlert() {
  const content = [
    h("p", "The services of the alert's outputs all show the alert, in place of their programmes."),
    field("End it after", { name: "timeout", placeholder: "As the lineup says; or such as 5m" }),
  ];
  const send = (values) => call("POST", "alert", { body: values.timeout ? values : {} });
  if (!(await ask("Start the emergency override?", content, "Take over the services", { danger: true, send })))
    return null;
  if (await reachesViewers()) return "The emergency override is on air.";
  throw new Error("The emergency override is started, but no service shows it. Look at its input.");
}

async function endAlert() {
  const send = () => call("DELETE", "alert");
  const effect = h("p", "The services return to their programmes.");
  return (await ask("End the emergency override?", effect, "End it", { send })) && "The emergency override is ended.";
}

function signOut() {
  token.clear();
  location.reload();
}

export function top(place, overview) {
  const unseen = overview?.alarms.filter((alarm) => !alarm.acknowledged).length;
  const entry = ({ key, name }) =>
    h(
      "a",
      { href: `#/${key}`, "aria-current": key === place && "page" },
      name,
      key === "alarms" && unseen > 0 && h("span.count", unseen),
    );
  return [
    h("a.brand", { href: "#/" }, h("img", { src: "console/icon.svg", alt: "" }), "Headroom"),
    h(
      "nav",
      { "aria-label": "Views" },
      overview && PLACES.filter(({ isShown }) => !isShown || isShown(overview)).map(entry),
    ),
    h(
      "span.list",
      overview?.access === "read" && h("span.badge", "Read-only"),
      overview?.alert.configured &&
        !overview.alert.active &&
        action("Emergency…", startAlert, { class: "outline", "data-key": "alert" }),
      h("button", { onclick: switchTheme, "data-key": "theme" }, isDark() ? "Light" : "Dark"),
      token.get() && h("button", { onclick: signOut }, "Sign out"),
    ),
  ];
}

/** `trouble` is why the overview is out of date, if it is. */
export function notices(overview, trouble) {
  const { active, failed, until } = overview?.alert ?? {};
  const text = () =>
    failed
      ? "The emergency override is started, but its input is unfit, so nobody sees it."
      : `The emergency override is on air until ${moment(until)}.`;
  return [
    trouble &&
      h(
        "div.notice",
        { id: "disconnected" },
        state(
          "critical",
          `Disconnected. ${trouble.message}` +
            (overview ? ` What you see is from ${moment(overview.time)}.` : "") +
            " Trying again…",
        ),
      ),
    active && h("div.notice", { "data-key": "alert" }, state("critical", text()), action("End it…", endAlert)),
  ];
}

export function signInForm() {
  function onsubmit(event) {
    event.preventDefault();
    // What a header cannot hold is no token either.
    token.set(event.target.token.value.trim().replace(/[^ -~]/g, "?"));
    dispatchEvent(new Event("refresh"));
  }
  return h(
    "form.card.sign-in",
    { onsubmit },
    h("h1", "Sign in"),
    field("Token", {
      name: "token",
      type: "password",
      required: true,
      autofocus: true,
      autocomplete: "current-password",
    }),
    h(
      "p",
      { role: "alert" },
      token.get()
        ? state("critical", "The daemon does not know this token.")
        : h("span.soft", "A read-only token shows everything, and changes nothing."),
    ),
    h("button.primary", "Sign in"),
  );
}
