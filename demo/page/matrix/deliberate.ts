/**
 * Which settings were chosen on purpose for the visitor's own data. The others are left over from an example or
 * an earlier matrix, and are worked out afresh from the data.
 */
export class DeliberateChoices {
  private readonly byHand = new Set<string>();
  private readonly byRemedy = new Set<string>();

  has(name: string): boolean {
    return this.byHand.has(name) || this.byRemedy.has(name);
  }

  /** It holds until an example is run. */
  noteHand(name: string): void {
    this.byHand.add(name);
  }

  /** It holds for this matrix only. */
  noteRemedy(name: string): void {
    this.byHand.delete(name);
    this.byRemedy.add(name);
  }

  forgetRemedies(): void {
    this.byRemedy.clear();
  }

  forgetAll(): void {
    this.byHand.clear();
    this.byRemedy.clear();
  }
}
