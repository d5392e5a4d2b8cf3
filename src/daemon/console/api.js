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

/** The lineup's file, and the tag by which a change names what it has seen. */
export async function getLineup() {
  const reply = await request("GET", "lineup");
  const bytes = await reply.arrayBuffer();
  try {
    const text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
    return { text, tag: reply.headers.get("ETag") };
  } catch {
    throw new ApiError(422, "The lineup's file is not in UTF-8, so it cannot be edited here.");
  }
}
