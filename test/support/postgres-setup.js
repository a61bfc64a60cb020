import { startPostgres } from './postgres.js';

/** Starts the one server that a run of the `postgres` project shares. */
export default async function setUp(project) {
  const server = await startPostgres();
  project.provide('postgresUrl', server.url);
  return server.remove;
}
