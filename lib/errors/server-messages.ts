import { readCheckTrigger } from './check-triggers';
import { codeOf, type ErrorCode } from './codes';
import { CubridError, type Violation } from './error';
import { failedGuard } from './guard-failures';

// Numbers are the same in every language, and decide the code wherever they can. Three numbers
// stand for many conditions, which only the text tells apart, in whichever language CUBRID_MSG_LANG
// names. Values and SQL come last in a message, so only the words before the first quote are read.

const SYNTAX = -493;
const SEMANTIC = -494;
const REJECTED = -517;
const TRIGGER_FAILED = -528;
const KEY_IN_USE = -924;

const NO_RIGHT = new RegExp(
  [
    'is not authorized on|authorization failure|is not the owner of|DBA group',
    '권한이 없습니다|권한 부여 실패|소유자가 아닙니다|DBA 그룹',
    '権限を持ちません|権限がありません|没有被授权|nicht autorisiert|no es autorizado en',
    'est interdit sur|non è autorizzato sul|nu are permisiuni pe|üzerinde yetkili değil',
  ].join('|'),
);
/** "host var" is never translated. Japanese puts it in quotes of its own. */
const BAD_VALUE = /^[^'"]*\bhost var\b/;
const NULL_ATTRIBUTE =
  /(?:A[t]{1,2}ribut\w*|atributo|애트리뷰트|アトリビュート|Öznitelik|属性) ?["「]([^"」]*)["」][^'"]{0,30}NULL/;
/** Every language prints the index and the table with their ids. */
const KEY_IDS = /\(B\+tree: /;
const FOREIGN_KEY =
  /^[^']*(?:foreign key|외래키|フォーリンキー|外键|Fremdschlüssels?|clave externa|clé étrangère|chiave esterna|cheia externă|yabancı anahtar) ?['「]/;

function wrappedCode(errno: number, message: string): ErrorCode | undefined {
  if (errno !== SYNTAX && errno !== SEMANTIC && errno !== TRIGGER_FAILED) return undefined;
  // The parser starts with the text near the fault: "before ' ; '", and a new line.
  const reason = message.replace(/^[^\n']*' .*? '[^\n']*\n/s, '');
  if (NO_RIGHT.test(reason.split(/'[^ ']* /, 1)[0])) return 'PERMISSION_DENIED';
  if (errno === SYNTAX) return undefined;
  if (BAD_VALUE.test(reason)) return 'CONVERSION_FAILED';
  const words = message.split("'", 1)[0];
  if (errno === SEMANTIC) return NULL_ATTRIBUTE.test(words) ? 'NOT_NULL_VIOLATION' : undefined;
  if (KEY_IDS.test(words)) return 'UNIQUE_VIOLATION';
  if (FOREIGN_KEY.test(message)) return 'FOREIGN_KEY_VIOLATION';
  return NULL_ATTRIBUTE.test(message) ? 'NOT_NULL_VIOLATION' : undefined;
}

/** From 11.2 the server puts the owner and a dot before a table's or a trigger's name. */
function withoutOwner(name: string): string {
  return name.slice(name.indexOf('.') + 1);
}

const INDEX_NAME = /.*(?:INDEX |INDICE |인덱스 |インデックス「|索引 |CLASS )(.+?)\(B\+tree: /s;
const TABLE_NAME =
  /.*(?:CLASS |CLASE |클래스 |クラス「|在表 |düzensizlikler\. )(.+?)\(CLASS_OID: /s;

function duplicateKey(message: string): Violation {
  const before = (mark: string): string => message.slice(0, message.indexOf(mark) + mark.length);
  const table = TABLE_NAME.exec(before('(CLASS_OID: '))?.[1];
  return {
    table: table && withoutOwner(table),
    constraint: INDEX_NAME.exec(before('(B+tree: '))?.[1],
  };
}

function quotedName(message: string): string | undefined {
  return /["「](.*)["」]/s.exec(message)?.[1];
}

function violationOf(code: ErrorCode, message: string): Violation | undefined {
  switch (code) {
    case 'UNIQUE_VIOLATION':
      return duplicateKey(message);
    case 'FOREIGN_KEY_VIOLATION':
      return { constraint: /['「](.*?)['」]/s.exec(message)?.[1] };
    case 'NOT_NULL_VIOLATION': {
      const column = NULL_ATTRIBUTE.exec(message)?.[1] ?? quotedName(message);
      return { columns: column === undefined ? undefined : [column] };
    }
    default:
      return undefined;
  }
}

/** The check whose trigger rejected a row, also where another trigger's statement wrote that row. */
function failedCheck(errno: number, message: string): CubridError | undefined {
  if (errno !== REJECTED && errno !== TRIGGER_FAILED) return undefined;
  const last = /["「]([^"「]*)["」][^'"「]*$/.exec(message)?.[1];
  const trigger = readCheckTrigger(withoutOwner(last ?? ''));
  if (!trigger) return undefined;
  const { table, check } = trigger;
  const text = `A row for table "${table}" violates its check "${check}".`;
  return new CubridError('CHECK_VIOLATION', text, { errno, table, constraint: check });
}

/** An error that the server or the broker reported. */
export function serverError(errno: number, message: string): CubridError {
  const ours = failedCheck(errno, message) ?? failedGuard(errno, message);
  if (ours) return ours;
  const code = wrappedCode(errno, message) ?? codeOf(errno);
  const text = message.trim() || `The broker reported error ${errno}.`;
  const limit =
    errno === KEY_IN_USE
      ? ' Other rows refer to this row. Its key cannot change while they do, since CUBRID has no ON UPDATE CASCADE.'
      : '';
  return new CubridError(code, text + limit, { errno, ...violationOf(code, text) });
}
