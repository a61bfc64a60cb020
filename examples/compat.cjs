// A program written for session-promise. It keeps its data in the current directory. Run: node examples/compat.cjs
const sessions = require('keyloft/compat')();

async function main() {
  // The account outlives this run, so each run makes its own.
  const [user, password] = [`ada-${Date.now()}`, crypto.randomUUID()];
  await sessions.CreateUser(user, password);
  console.log('wrong password:', JSON.stringify(await sessions.Create(user, 'a guess')));

  const token = await sessions.Create(user, password);
  await sessions.KeyAdd(token, 'mail');
  console.log('key bytes:', Buffer.from(await sessions.KeyLookup(token, 'mail'), 'base64').length);
  console.log('same user:', (await sessions.UserPassword(token)).user === user);
  console.log('destroyed:', await sessions.Destroy(token));
}

main();
