// Quantities as people read them.

export const count = (number) => number.toLocaleString("en");
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const pid = (number) => "0x" + number.toString(16).toUpperCase().padStart(4, "0");
export const percent = (part, whole) => (whole > 0 ? `${((100 * part) / whole).toFixed(0)}%` : "–");
export const rate = (bits) => (bits >= 1e6 ? `${(bits / 1e6).toFixed(2)} Mb/s` : `${(bits / 1e3).toFixed(0)} kb/s`);
export const milliseconds = (time) => (time == null ? "–" : `${time.toFixed(time < 10 ? 1 : 0)} ms`);
export const words = (name) => name.replaceAll("_", " ").replace(/^tr 101 290/, "TR 101 290");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function bytes(size) {
  if (size >= 1e6) return `${(size / 1e6).toFixed(1)} MB`;
  return size >= 1e3 ? `${(size / 1e3).toFixed(1)} kB` : `${size} B`;
}

export function seconds(time) {
  if (time == null) return "–";
  if (time < 1) return `${Math.ceil(time * 1000)} ms`;
  if (time < 60) return `${time.toFixed(time < 10 ? 1 : 0)} s`;
  if (time < 3600) return `${Math.floor(time / 60)} min ${Math.floor(time % 60)} s`;
  const minutes = Math.floor(time / 60);
  if (time < 172800) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return `${Math.floor(time / 86400)} days`;
}

export const clock = (time, withSeconds = true) => new Date(time).toTimeString().slice(0, withSeconds ? 8 : 5);

/** The browser's time zone at that time, such as `EET`. */
export const zone = (time) =>
  new Intl.DateTimeFormat(undefined, { timeZoneName: "short" })
    .formatToParts(new Date(time))
    .find((part) => part.type === "timeZoneName").value;

export const day = (time) =>
  new Date(time).toLocaleDateString(undefined, { weekday: "short", day: "numeric", month: "short" });

/** With its day and its zone. */
export const moment = (time, withSeconds = true) => `${day(time)} ${clock(time, withSeconds)} ${zone(time)}`;
