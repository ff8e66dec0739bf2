// Lets tests stop Date at one instant, so that the times Knex and TypeORM bind match their
// recordings. Timers keep running. TypeORM compares a column's type with the global Date, so Date
// is replaced once, before any entity loads. Child processes preload this with FIXED_CLOCK set.
const FIXED_NOW = new Date('2024-03-01T12:34:56.789Z');
const clock = { stopped: Boolean(process.env.FIXED_CLOCK) };

const realNow = Date.now;
Date.now = () => (clock.stopped ? FIXED_NOW.getTime() : realNow());
Date.prototype.constructor = globalThis.Date = new Proxy(Date, {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length > 0 ? args : [Date.now()], newTarget),
});

module.exports = { FIXED_NOW, clock };
