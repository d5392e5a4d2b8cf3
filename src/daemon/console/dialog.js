// Modal dialogs.

import { h, make, patch } from "./dom.js";
import { meter, state } from "./widgets.js";

/**
 * It gives its form's values, or null if it is cancelled. Cancel has the focus unless a field does.
 *
 * With `send`, it stays open until that has taken the values, and shows why it has not. `send` may return false to keep
 * it open without a word. It is also given a `signal` and a `progress`. Once it has told of progress, Cancel aborts it;
 * else the dialog cannot be cancelled meanwhile, since the request would go on.
 */
export function ask(heading, content, verb, { danger = false, wide = false, send } = {}) {
  const aborter = new AbortController();
  let isSending = false;
  let mayCancel = true;
  const say = (words) => patch(box.querySelector("[role=alert]"), words);

  function setSending(value, canBeCancelled) {
    [isSending, mayCancel] = [value, canBeCancelled];
    const [closer, sender] = box.querySelectorAll("form > .buttons button");
    closer.ariaDisabled = !mayCancel;
    sender.ariaDisabled = isSending;
  }

  function progress(share) {
    setSending(true, share < 1);
    const words = share < 1 ? `${Math.floor(100 * share)}% is sent.` : "It is sent, and is being checked…";
    say([meter([["used", share]], 1, "The share that is sent"), words]);
  }

  async function onsubmit(event) {
    if (!send) return;
    event.preventDefault();
    if (isSending) return;
    setSending(true, false);
    say(state("idle", "Waiting for the daemon…"));
    try {
      const isDone = await send(Object.fromEntries(new FormData(event.target)), { signal: aborter.signal, progress });
      if (isDone === false) say(null);
      else box.close("yes");
    } catch (error) {
      say(state("critical", error.message));
    }
    setSending(false, true);
  }

  const onclick = () => mayCancel && box.close();
  const close = h("button", { type: "button", autofocus: true, onclick }, verb ? "Cancel" : "Close");
  const confirm = verb && h("button", { value: "yes", class: danger ? "danger" : "primary" }, verb);
  const form = h(
    "form",
    { method: "dialog", onsubmit },
    h("h2", heading),
    content,
    h("div", { role: "alert" }),
    h("div.buttons", close, confirm),
  );
  const oncancel = (event) => event.target === box && !mayCancel && event.preventDefault();
  const box = make(h("dialog", { class: wide && "wide", "aria-label": heading, oncancel }, form));
  document.body.append(box);
  box.showModal();
  return new Promise((resolve) => {
    box.onclose = () => {
      aborter.abort();
      resolve(box.returnValue === "yes" ? Object.fromEntries(new FormData(box.firstChild)) : null);
      box.remove();
    };
  });
}
