#!/usr/bin/env node
// Docker finds a helper only as a program with a name of this form: docker-credential-keyloft.
process.argv.splice(2, 0, 'docker-credential');
await import('./main.js');

export {};
