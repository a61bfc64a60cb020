// `keyloft` as a process of its own, beside a server whose address lasts through a restart.
import { writeFileSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { startTeam } from '../spaces/team.js';
import { installBuild, scratch, startProgram } from '../support/command-line.js';
import { ok } from '../support/keyloft.js';
import { passOn, serveHttp } from '../support/ports.js';

/** It says what it was given, and what it hears, and runs until it is ended. */
const APP = `const { A, B, KEY } = process.env;
const key = () => KEY ? ' ' + fs.readFileSync(KEY, 'utf8') : '';
process.on('SIGUSR2', () => console.log('reloaded' + key()));
console.log('started ' + A + ' ' + B + key());
setInterval(() => {}, 1000);`;

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });

/** Set `desk.status` to have the proxy answer with that by itself. */
export async function startDesk(terms) {
  const team = await startTeam();
  const { keyloft, ada, space } = team;
  const { directory: cwd, at } = scratch();
  const desk = { ...team, at, status: undefined, job: await team.tokenFrom(ada, 'reader', terms) };
  desk.url = await serveHttp((incoming, response) => {
    if (desk.status) return response.writeHead(desk.status).end('from the proxy');
    passOn(incoming, response, keyloft.url + incoming.url);
  });
  writeFileSync(at('app.js'), `const fs = require('fs');\n${APP}`);
  const PATH = installBuild(scratch().directory);
  desk.env = { KEYLOFT_URL: desk.url, KEYLOFT_TOKEN: desk.job.token, PATH, XDG_STATE_HOME: at('state'), NO_COLOR: '1' };
  desk.start = (line, env, options) => {
    const program = startProgram('bash', ['-c', line], { cwd, env: { ...desk.env, ...env }, ...options });
    program.says = (pattern) => eventually(() => expect(program.stderr).toMatch(pattern));
    return program;
  };
  desk.run = (line, env) => desk.start(line, env, { input: '' }).ended;
  desk.push = (text, prefix = '') => ok(ada.upload(`${space}/env?prefix=${prefix}`, text, 'post'));
  await desk.push('A=1\nB=1');
  return desk;
}
