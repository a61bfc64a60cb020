// The operations of the OpenAPI document, for tests that must cover routes which do not exist yet.
import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

/** Each also has its `method`, its `path`, and a `name` such as `GET /v1/items/{name}`. */
export function operationsOf(document) {
  return Object.entries(document.paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([verb, operation]) => {
      const method = verb.toUpperCase();
      return { ...operation, method, path, name: `${method} ${path}` };
    }),
  );
}

/** The operation that serves a request. As in the router, a fixed segment wins over a parameter. */
export function operationFor(operations, { method, path }) {
  const serves = (operation) => {
    const pattern = operation.path
      .replace(/(?<=(items|files|code|history|trash|public-keys)\/)\{name\}/, '.+')
      .replace(/\{\w+\}/g, '[^/]+');
    return operation.method === method && new RegExp(`^${pattern}$`).test(path.split('?')[0]);
  };
  return operations.filter(serves).sort((a, b) => a.path.split('{').length - b.path.split('{').length)[0];
}

/** A path of the operation, with `name` for every parameter but the ids that are given, such as `{spaces: id}`. */
export function pathFor({ path }, name, ids = {}) {
  return path
    .replace(/(\w+)\/\{id\}/, (all, noun) => (ids[noun] ? `${noun}/${ids[noun]}` : all))
    .replace(/\{\w+\}/g, name);
}

/** Returns a function that lists the ways in which a response departs from its operation. */
export function responseChecker({ components }) {
  const ajv = addFormats(new Ajv({ strict: false }));
  const validators = new Map();
  return ({ responses }, { status, type, bytes, body }) => {
    const declared = responses[status] ?? (status >= 400 ? responses.default : undefined);
    if (!declared) return [`status ${status} is not declared`];
    if (!declared.content) return bytes.length > 0 ? ['it has a body'] : [];
    if (!Object.keys(declared.content).some((declaredType) => declaredType.endsWith('json'))) return [];
    const schema = declared.content[type]?.schema;
    if (!schema) return [`type ${type} is not declared`];
    const text = JSON.stringify(schema);
    if (!validators.has(text)) validators.set(text, ajv.compile({ ...schema, components }));
    const validate = validators.get(text);
    return validate(body)
      ? []
      : validate.errors.map((error) => `${error.instancePath} ${error.message} ${JSON.stringify(error.params)}`);
  };
}
