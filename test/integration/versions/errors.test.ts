import { useDatabase } from '../../support';
import { itNamesViolations } from './violations';

describe("a server's errors", () => itNamesViolations(useDatabase()));
