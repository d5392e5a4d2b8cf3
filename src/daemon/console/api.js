// The daemon's public API.

export class ApiError extends Error {
  /** A status of 0 says that the daemon did not answer. */
  constructor(status, message, errors = []) {
    super(message);
    Object.assign(this, { status, errors });
  }
}

export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (value) => sessionStorage.setItem("token", value),
  clear: () => sessionStorage.removeItem("token"),
};

/** A tag for templates, which encodes each value: path`inputs/${name}`. */
export const path = (texts, ...names) => String.raw(texts, ...names.map(encodeURIComponent));

export async function request(method, target, { body, headers, patience = method === "GET" ? 5000 : 40000 } = {}) {
  const isJson = body?.constructor === Object;
  let reply;
  try {
    reply = await fetch("api/v1/" + target, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: { ...(token.get() && { Authorization: "Bearer " + token.get() }), ...headers },
      signal: AbortSignal.timeout(patience),
    });
  } catch {
    throw new ApiError(0, "The daemon does not answer.");
  }
  if (!reply.ok) {
    const problem = await reply.json().catch(() => ({}));
    throw new ApiError(reply.status, problem.detail ?? `The answer is ${reply.status}.`, problem.errors);
  }
  return reply;
}

export const call = async (method, target, options) => (await request(method, target, options)).json();
export const get = (target) => call("GET", target);

/** `name` is that of an included file, or empty for the main one. */
export const lineupTarget = (name) => (name ? path`lineup/files/${name}` : "lineup");
export const includedNames = async () => (await get("lineup/files")).files;

/** A file of the lineup, and the tag by which a change names what it has seen. */
export async function getLineup(name = "") {
  const reply = await request("GET", lineupTarget(name));
  const bytes = await reply.arrayBuffer();
  try {
    const text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
    return { name, text, tag: reply.headers.get("ETag") };
  } catch {
    throw new ApiError(422, "The lineup's file is not in UTF-8, so it cannot be edited here.");
  }
}

/** Sends a file for as long as that takes. `progress` is told the share that has gone, which `fetch` cannot say. */
export function upload(target, file, { signal, progress }) {
  return new Promise((resolve, reject) => {
    const sending = new XMLHttpRequest();
    sending.open("PUT", "api/v1/" + target);
    sending.responseType = "json";
    if (token.get()) sending.setRequestHeader("Authorization", "Bearer " + token.get());
    sending.upload.onprogress = ({ loaded, total }) => progress(loaded / total);
    sending.onerror = sending.onabort = () => reject(new ApiError(0, "The upload has broken off."));
    sending.onload = () => {
      const { status, response } = sending;
      if (status < 300) resolve(response);
      else reject(new ApiError(status, response?.detail ?? `The answer is ${status}.`));
    };
    signal.addEventListener("abort", () => sending.abort());
    sending.send(file);
  });
}
