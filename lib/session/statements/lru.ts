/** Keeps what was put last, within a count and a total weight. */
export class Lru<T> {
  readonly #entries = new Map<string, { value: T; weight: number }>();
  #weight = 0;

  constructor(
    private readonly maxCount: number,
    readonly maxWeight: number,
    private readonly onEvict: (value: T) => void = () => undefined,
  ) {}

  /** Removes an entry without evicting it. */
  take(key: string): T | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    this.#entries.delete(key);
    this.#weight -= entry.weight;
    return entry.value;
  }

  put(key: string, value: T, weight: number): void {
    if (weight > this.maxWeight) return this.onEvict(value);
    this.#evict(key);
    this.#entries.set(key, { value, weight });
    this.#weight += weight;
    while (this.#entries.size > this.maxCount || this.#weight > this.maxWeight) {
      this.#evict(this.#entries.keys().next().value as string);
    }
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.#evict(key);
  }

  #evict(key: string): void {
    const value = this.take(key);
    if (value !== undefined) this.onEvict(value);
  }
}
