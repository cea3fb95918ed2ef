// These have no types. kafkajs-internals.ts states what it uses of them.
declare module 'kafkajs/src/*';
