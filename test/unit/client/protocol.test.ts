import { expect } from 'chai';
import { CubridError } from 'cubrid-dialect';
import fc from 'fast-check';
import { Codeset, Type } from '../../../lib/protocol/constants';
import { FrameParser } from '../../../lib/protocol/frames';
import { greeting } from '../../../lib/protocol/handshake';
import { Reader } from '../../../lib/protocol/reader';
import * as replies from '../../../lib/protocol/replies';
import * as requests from '../../../lib/protocol/requests';
import { Writer } from '../../../lib/protocol/writer';
import { EUC_KR, UTF_8 } from '../../../lib/values/charset';
import type { ValueContext } from '../../../lib/values/context';
import { decoderFor, minSizeOf, readCell } from '../../../lib/values/decode';
import { writeValue } from '../../../lib/values/encode';
import { zoneNamed } from '../../../lib/values/zone';

const hex = (text: string) => Buffer.from(text.replace(/ /g, ''), 'hex');
const context: ValueContext = {
  bigint: 'auto',
  dateStrings: false,
  json: 'parse',
  lobs: 'value',
  zeroDateTimeBehavior: 'exception',
  charset: UTF_8,
  databaseCodeset: Codeset.UTF_8,
  zone: zoneNamed('Asia/Seoul'),
};

function decode(type: number, bytes: Buffer) {
  const cell = Buffer.concat([Buffer.alloc(4), bytes]);
  cell.writeInt32BE(bytes.length);
  return readCell(
    new Reader(cell),
    decoderFor({ type, elementType: 0, codeset: Codeset.UTF_8 }, context),
    minSizeOf(type),
  );
}

function failsCleanly(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch (error) {
    return error instanceof CubridError;
  }
}

describe('the protocol', () => {
  it('greets, and frames a request', () => {
    expect(greeting(false)).to.eql(hex('435542524b 03 4c c0 0000'));
    expect(requests.endTransaction(true).finish()).to.eql(hex('00000006 00ffff00 01 00000001 01'));
  });

  for (const [value, type, bytes] of [
    [-1, Type.INTEGER, 'ffffffff'],
    [3_000_000_000, Type.BIGINT, '00000000b2d05e00'],
    [2.5, Type.DOUBLE, '4004000000000000'],
    ['한', Type.VARCHAR, 'ed959c00'],
    [new Date('2024-02-29T15:00:00.001Z'), Type.DATETIME, '07e8 0003 0001 0000 0000 0000 0001'],
    [[1, null], Type.LIST, '08 00000004 00000001 00000000'],
  ] as const) {
    it(`writes ${JSON.stringify(value)}`, () => {
      const writer = new Writer(0);
      writeValue(writer, value, context);
      const written = writer.finish().subarray(9);
      expect([written[4], written.readInt32BE(5), written.subarray(9)]).to.eql([
        type,
        hex(bytes).length,
        hex(bytes),
      ]);
    });
  }

  it('reads signed and wide integers', () => {
    expect([
      decode(Type.SMALLINT, hex('ffff')),
      decode(Type.BIGINT, hex('00000000b2d05e00')),
      decode(Type.BIGINT, hex('8000000000000000')),
    ]).to.eql([-1, 3_000_000_000, '-9223372036854775808']);
  });

  it('finds the same replies wherever the bytes are split', () => {
    const stream = hex('00000002 01000000 aabb 00000000 00000000 00000001 01000000 cc');
    const property = fc.property(fc.array(fc.nat(stream.length)), (cuts) => {
      const seen: unknown[] = [];
      const parser = new FrameParser((body, active) =>
        seen.push([body.bytes(body.remaining).toString('hex'), active]),
      );
      [...cuts.sort((a, b) => a - b), stream.length].reduce(
        (from, to) => (parser.push(stream.subarray(from, to)), to),
        0,
      );
      expect(seen).to.eql([
        ['aabb', true],
        ['', false],
        ['cc', true],
      ]);
    });
    fc.assert(property, { seed: 1 });
  });

  it('refuses a reply that claims more than the limit, or nests too deep', () => {
    expect(() => new FrameParser(() => {}).push(hex('7fffffff 00000000'))).to.throw(
      CubridError,
      /limit/,
    );
    let nested = hex('08 00000000');
    for (let depth = 0; depth < 40; depth++) {
      nested = Buffer.concat([hex('12 00000001 00000000'), nested]);
      nested.writeInt32BE(nested.length - 9, 5);
    }
    expect(() => decode(Type.LIST, nested)).to.throw(CubridError, /nests/);
  });

  // Small numbers make lengths and counts plausible, so that parsing gets past the first field.
  const noise = fc
    .array(fc.oneof(fc.constantFrom(0, 0, 0, 1, 2, 8, 0x80, 0x85, 0xff), fc.nat(255)), {
      maxLength: 120,
      size: 'max',
    })
    .map((bytes) => Buffer.from(bytes));

  it('gives a CubridError for any reply that it cannot parse', () => {
    const parsers = [
      replies.readPrepared,
      replies.readExecuted,
      replies.readNextResult,
      replies.readOutResultSet,
      replies.readBriefColumns,
      replies.readError,
      replies.readParameterTypes,
      (reply, text) => replies.readBatch(reply, true, text),
    ];
    fc.assert(
      fc.property(noise, (bytes) =>
        parsers.every((parse) => failsCleanly(() => parse(new Reader(bytes), String))),
      ),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('gives a CubridError for any value that it cannot decode', () => {
    fc.assert(
      fc.property(noise, (bytes) =>
        Object.values(Type).every((type) => failsCleanly(() => decode(type, bytes))),
      ),
      { seed: 1, numRuns: 500 },
    );
  });

  it('encodes any text exactly or not at all', () => {
    const unit = fc
      .oneof(fc.nat(0xffff), fc.integer({ min: 0xac00, max: 0xd8ff }))
      .map((code) => String.fromCharCode(code));
    const property = fc.property(
      fc.string({ unit, maxLength: 3 }),
      fc.constantFrom(UTF_8, EUC_KR),
      (text, charset) =>
        failsCleanly(() => {
          const bytes = charset.encode(text);
          expect(charset.decode(bytes, 0, bytes.length)).to.equal(text);
        }),
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it('writes short text and any date as Node would', () => {
    const written = (value: unknown) => {
      const writer = new Writer(0);
      writeValue(writer, value, { ...context, zone: zoneNamed('UTC') });
      return writer.finish().subarray(18);
    };
    fc.assert(
      fc.property(fc.string({ unit: 'binary', maxLength: 30 }), (text) =>
        written(text).equals(Buffer.from(`${text}\0`)),
      ),
    );
    const [min, max] = [new Date('0001-01-01T00:00Z'), new Date('9999-12-31T23:59:59.999Z')];
    const edges = ['1900-02-28', '1900-03-01', '2000-02-29', '2023-12-31', '2024-01-01'];
    fc.assert(
      fc.property(fc.date({ min, max, noInvalidDate: true }), (date) => {
        const fields = date.toISOString().match(/\d+/g)!.map(Number);
        expect(fields.map((_, at) => written(date).readInt16BE(at * 2))).to.eql(fields);
      }),
      {
        numRuns: 5000,
        examples: [min, max, ...edges.map((day) => new Date(day))].map((one) => [one]),
      },
    );
  });

  it('maps wall time and instants onto each other in any zone', () => {
    const instants = fc.integer({ min: -2e9, max: 2e9 }).map((seconds) => seconds * 1000);
    const zones = fc
      .constantFrom('Asia/Seoul', 'America/New_York', 'Pacific/Apia', '+05:45')
      .map(zoneNamed);
    const property = fc.property(instants, zones, (instant, zone) => {
      const wall = instant + zone.offsetAt(instant);
      expect([zone.instantOf(wall), zone.instantOf(wall, true)]).to.include(instant);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
    // An hour that the clocks skipped reads as in Java: 03:30 of summer time.
    const skipped = zoneNamed('America/New_York').instantOf(Date.parse('2024-03-10T02:30Z'));
    expect(skipped).to.equal(Date.parse('2024-03-10T07:30Z'));
  });

  it('changes offset at the very millisecond, on the hour or within one', () => {
    const changes: Array<[string, string, number, number]> = [
      ['America/New_York', '2024-11-03T06:00Z', -4, -5],
      ['America/St_Johns', '2024-03-10T05:30Z', -3.5, -2.5],
      ['Asia/Seoul', '1988-05-07T17:00Z', 9, 10],
    ];
    for (const [name, time, before, after] of changes) {
      const hours = (step: number) => zoneNamed(name).offsetAt(Date.parse(time) + step) / 3_600_000;
      expect([-7_200_000, -1, 0, 7_200_000].map(hours), name).to.eql([
        before,
        before,
        after,
        after,
      ]);
    }
  });
});
