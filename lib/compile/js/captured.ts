// What only V8's inspector can read: the variables that a function has captured, and private fields.
import { Session, type Runtime } from 'node:inspector';

const HATCH = '__weakmemCaptured';

interface Found {
  readonly value: unknown;
}

let session: Session | undefined;

/** A session on its own thread is answered at once. */
function ask<T>(method: string, params: object): T {
  if (!session) (session = new Session()).connect();
  let answer: T | undefined;
  session.post(method, { objectGroup: HATCH, ...params }, (_, result) => (answer = result as T));
  return answer!;
}

const propertiesOf = (objectId?: string) =>
  ask<Runtime.GetPropertiesReturnType>('Runtime.getProperties', { objectId, ownProperties: true });

/** Finds a value through the inspector, starting from `owner`. */
function inspect(owner: unknown, find: (ownerId?: string) => Runtime.RemoteObject | undefined): Found | undefined {
  const hatch = { value: owner };
  Reflect.set(globalThis, HATCH, hatch);
  try {
    const { objectId } = ask<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression: `${HATCH}.value` }).result;
    const found = find(objectId);
    if (!found) return undefined;
    const functionDeclaration = `function (value) { ${HATCH}.value = value; }`;
    ask('Runtime.callFunctionOn', { objectId, functionDeclaration, arguments: [found] });
    return hatch;
  } finally {
    Reflect.deleteProperty(globalThis, HATCH);
    ask('Runtime.releaseObjectGroup', {});
  }
}

/** Undefined if the function has captured no such name. Globals do not count. */
export const capturedBy = (owner: unknown, name: string): Found | undefined =>
  inspect(owner, (ownerId) => {
    const scopes = propertiesOf(ownerId).internalProperties?.find((property) => property.name === '[[Scopes]]');
    for (const { value: scope } of scopes ? propertiesOf(scopes.value!.objectId).result : []) {
      if (!scope?.objectId || scope.description === 'Global') continue;
      const found = propertiesOf(scope.objectId).result.find((property) => property.name === name)?.value;
      if (found) return found;
    }
    return undefined;
  });

/** Undefined unless the object has exactly one private field of this name. */
export const privateFieldOf = (owner: object, name: string): Found | undefined =>
  inspect(owner, (ownerId) => {
    const { privateProperties = [] } = propertiesOf(ownerId) as { privateProperties?: Runtime.PropertyDescriptor[] };
    const fields = privateProperties.filter((property) => property.name === name);
    return fields.length === 1 ? fields[0].value : undefined;
  });
