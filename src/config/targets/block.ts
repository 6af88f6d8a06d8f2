import type * as z from 'zod';

/** `scheme://host:port/name`. An IPv6 host has no brackets. */
export interface ServerAddress {
  readonly host: string;
  readonly port: number | undefined;
  readonly name: string | undefined;
}

/** A target's block of the config, and how an address overrides it. Every key is optional or has a default. */
export type TargetBlock<Settings> = { readonly schema: z.ZodType<Settings> } & (
  | { readonly atPath: (settings: Settings, path: string) => Settings }
  | { readonly atServer: (settings: Settings, address: ServerAddress) => Settings }
);
