// A program written for session-promise. It keeps its data in the current directory. Run: node examples/compat.cjs
const sessions = require('keyloft/compat')();

async function main() {
  await sessions.CreateUser('ada', 'plinth-marmot-ozone-quiver');
  console.log('wrong password:', JSON.stringify(await sessions.Create('ada', 'a guess')));

  const token = await sessions.Create('ada', 'plinth-marmot-ozone-quiver');
  await sessions.KeyAdd(token, 'mail');
  console.log('key bytes:', Buffer.from(await sessions.KeyLookup(token, 'mail'), 'base64').length);
  console.log('user:', (await sessions.UserPassword(token)).user);
  console.log('destroyed:', await sessions.Destroy(token));
}

main();
