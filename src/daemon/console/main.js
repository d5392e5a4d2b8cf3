// Keeps the overview fresh, and shows the view that the address names.
//
// A view is made by a function, and has `title` and `render`; it may have `load` with an `interval`, `after` and
// `isUnsaved`. Everything is polled: a browser has only six connections to one server, for all its tabs.

import { get } from "./api.js";
import { h, patch } from "./dom.js";
import { FEATURE_PLACES } from "./features.js";
import { sentence } from "./format.js";
import { applyTheme, notices, signInForm, top } from "./frame.js";
import { Health } from "./health.js";
import { betweenPresses } from "./presses.js";
import { alarmsView } from "./view_alarms.js";
import { inputView } from "./view_input.js";
import { lineupView } from "./view_lineup.js";
import { outputView } from "./view_output.js";
import { overviewView } from "./view_overview.js";
import { scanView } from "./view_scan.js";
import { servicesView } from "./view_services.js";
import { card, empty, setStale, state, toast } from "./widgets.js";

const OVERVIEW_INTERVAL = 500;
const VIEWS = {
  alarms: alarmsView,
  input: inputView,
  lineup: lineupView,
  output: outputView,
  scan: scanView,
  services: servicesView,
  ...Object.fromEntries(FEATURE_PLACES.map(({ key, view }) => [key, view])),
};
const byId = (id) => document.getElementById(id);

let overview = null;
let trouble = null;
let shown = null;

/** Calls `work` again and again, never twice at once. Calling the result brings the next call forward. */
function repeat(work, interval, isOver = () => false) {
  let wake = () => {};
  let isWanted = false;
  (async () => {
    while (!isOver()) {
      isWanted = false;
      await work().catch(reportError);
      if (!isWanted) await new Promise((resolve) => setTimeout((wake = resolve), interval));
    }
  })();
  return () => {
    isWanted = true;
    wake();
  };
}

function content(isStale) {
  if (trouble?.status === 401) return signInForm();
  const { view, data, error, isLoaded } = shown;
  if (error && (!isLoaded || error.status === 404)) {
    return card(
      "This cannot be shown",
      h("p", state("major", sentence(error.message))),
      h("p.list", h("a", { href: "#/" }, "To the overview"), h("a", { href: "#/lineup" }, "To the lineup")),
    );
  }
  if (!overview || !isLoaded) return !trouble && empty("Loading…");
  return h(
    "div.page",
    { "data-key": shown.hash },
    view.render({ data, overview, health: new Health(overview), isStale }),
  );
}

const redraw = () => betweenPresses(draw);

function draw() {
  const isOut = trouble?.status === 401;
  const stale = isOut ? null : (trouble ?? (shown.isLoaded && shown.error?.status !== 404 && shown.error));
  applyTheme();
  setStale(Boolean(stale));
  document.body.className = `${overview?.access === "full" && !trouble ? "" : "read-only"} ${stale ? "stale" : ""}`;
  document.title = `${overview?.alarms.length ? `(${overview.alarms.length}) ` : ""}${shown.view.title} · Headroom`;
  patch(byId("top"), top(shown.place, isOut ? null : overview));
  patch(byId("notices"), notices(isOut ? null : overview, stale));
  patch(byId("view"), content(Boolean(stale)));
}

/** A field tells of what has been typed into it only when it is left. */
function isUnsaved() {
  document.activeElement.blur();
  return shown?.view.isUnsaved?.();
}

function follow() {
  if (shown?.hash === location.hash) return;
  if (isUnsaved() && !confirm("Leave without applying your changes?")) {
    location.hash = shown.hash;
    return;
  }
  const [place = "", encoded = ""] = location.hash.split("/").slice(1);
  const own = { hash: location.hash, place };
  const name = new URLSearchParams("name=" + encoded.replaceAll("+", "%2B")).get("name");
  own.view = (Object.hasOwn(VIEWS, place) ? VIEWS[place] : overviewView)({
    name,
    redraw,
    refresh: () => own.refresh(),
  });
  own.isLoaded = !own.view.load;
  shown = own;
  async function load() {
    try {
      Object.assign(own, { data: await own.view.load(), error: null, isLoaded: true });
    } catch (error) {
      own.error = error;
    }
    if (shown !== own) return;
    redraw();
    if (!own.error) await own.view.after?.(own.data).catch((error) => toast("major", error.message));
  }
  own.refresh = own.view.load ? repeat(load, own.view.interval ?? 1000, () => shown !== own) : () => {};
  redraw();
  scrollTo(0, 0);
}

follow();
const refreshOverview = repeat(async () => {
  try {
    [overview, trouble] = [await get("overview"), null];
  } catch (error) {
    trouble = error;
  }
  redraw();
}, OVERVIEW_INTERVAL);

byId("skip").onclick = () => byId("view").focus();
addEventListener("hashchange", () => {
  follow();
  byId("view").focus({ preventScroll: true });
});
addEventListener("refresh", () => {
  refreshOverview();
  shown.refresh();
});
document.addEventListener("visibilitychange", refreshOverview);
addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
addEventListener("keydown", (event) => {
  if (event.key === "/" && byId("search") && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    byId("search").focus();
  }
});
