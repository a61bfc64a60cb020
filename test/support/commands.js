// Commands of a test's own, for SQL that no feature would run.

export const writing = (write) => ({ name: 'test.write', needs: 'writer', write });
export const reading = (read) => ({ name: 'test.read', needs: 'reader', read });
