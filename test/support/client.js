import supertest from 'supertest';

export const PASSWORD = 'plinth-marmot-ozone-quiver';
export const NEW_PASSWORD = 'tundra-velvet-cobalt-ferry';

/** Requests with one token: `client.put(path, body)` is a supertest request. `urlOf` follows a restart. */
function clientOf(urlOf, token) {
  const method = (name) => (path, body) => {
    const request = supertest(urlOf())[name](path);
    if (token) request.set('authorization', `Bearer ${token}`);
    return body === undefined ? request : request.send(body);
  };
  const methods = ['get', 'head', 'put', 'post', 'patch', 'delete'].map((name) => [name, method(name)]);
  const client = {
    token,
    ...Object.fromEntries(methods),
    /** Sends raw bytes. */
    upload: (path, bytes, verb = 'put') => client[verb](path).type('application/octet-stream').send(Buffer.from(bytes)),
    /** The response's body is a Buffer, whatever its type. */
    download: (path) => client.get(path).responseType('blob'),
  };
  return client;
}

/** The body of a response that must succeed. */
export async function ok(request) {
  const { status, body, text, req } = await request;
  if (status >= 300) throw new Error(`${req.method} ${req.path} gave ${status}: ${text ?? body}`);
  return body;
}

/** A refusal as one text, such as '404 not_found'; a success as its status alone. */
export async function outcome(request) {
  const { status, body } = await request;
  if (status < 400) return String(status);
  return `${status} ${(Buffer.isBuffer(body) ? JSON.parse(body) : body).code}`;
}

/** The ways in, on any server: each gives a client, with the fields of the response on it. */
export function peopleOf(urlOf) {
  const as = (token) => clientOf(urlOf, token);
  const enter = async (path, credentials) => {
    const body = await ok(as().post(path, credentials));
    return { ...credentials, ...body, ...as(body.token) };
  };
  return {
    as,
    anyone: as(),
    signUp: (username, password = PASSWORD) => enter('/v1/accounts', { username, password }),
    logIn: (username, password = PASSWORD) => enter('/v1/sessions', { username, password }),
  };
}
