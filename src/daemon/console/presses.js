// Makes each press of a button count exactly once.

let isPressed = false;
let deferred = null;

/** Draws now, or else when the press has ended, so that no button moves from under the pointer. */
export function betweenPresses(draw) {
  if (isPressed) deferred = draw;
  else draw();
}

function release() {
  // The click comes after this event.
  setTimeout(() => {
    isPressed = false;
    deferred?.();
    deferred = null;
  });
}

// A list that drops down takes the pointer, and never tells of its release.
addEventListener("pointerdown", ({ target }) => (isPressed = Boolean(target.closest("button, a"))), true);
for (const type of ["pointerup", "pointercancel", "contextmenu"]) addEventListener(type, release, true);
addEventListener("blur", release);

// The second click of a double click would hit whatever has taken the place of the button.
addEventListener(
  "click",
  (event) => {
    if (event.detail > 1 && event.target.closest("button:not([data-repeats])")) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  true,
);
