import { JdbcType, Nullability } from './constants';
import type { TypeInfoRow } from './rows';
import { TYPE_FACTS } from './types';

const COUNTABLE = ['SMALLINT', 'INTEGER', 'BIGINT', 'NUMERIC'];

/** One row for each type, under the name that DDL takes, by JDBC type and then best fit first. */
export function typeInfoRows(): TypeInfoRow[] {
  return Object.entries(TYPE_FACTS)
    .map(([name, { dataType, size, scale = 0, parameters, prefix }]): TypeInfoRow => {
      const text = name !== 'JSON' && (dataType === JdbcType.CHAR || dataType === JdbcType.VARCHAR);
      const lob = dataType === JdbcType.BLOB || dataType === JdbcType.CLOB;
      return {
        TYPE_NAME: name,
        DATA_TYPE: dataType,
        PRECISION: size,
        LITERAL_PREFIX: prefix === undefined ? null : `${prefix}'`,
        LITERAL_SUFFIX: prefix === undefined ? null : "'",
        CREATE_PARAMS: parameters ?? null,
        NULLABLE: Nullability.NULLABLE,
        CASE_SENSITIVE: text,
        SEARCHABLE: lob ? 0 : text ? 3 : 2,
        UNSIGNED_ATTRIBUTE: false,
        FIXED_PREC_SCALE: name === 'NUMERIC',
        AUTO_INCREMENT: COUNTABLE.includes(name),
        LOCAL_TYPE_NAME: null,
        MINIMUM_SCALE: scale,
        MAXIMUM_SCALE: name === 'NUMERIC' ? size : scale,
        SQL_DATA_TYPE: null,
        SQL_DATETIME_SUB: null,
        NUM_PREC_RADIX: 10,
      };
    })
    .sort((a, b) => a.DATA_TYPE - b.DATA_TYPE);
}
