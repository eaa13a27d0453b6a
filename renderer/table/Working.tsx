import { LoaderCircle } from "lucide-react";
import { formatCount } from "../text/format";
import type { PagedRows } from "./usePagedRows";

/** Says that a table's rows are still being worked out. It shows only if that takes a while. */
export function Working({ stale, counting, total }: Pick<PagedRows<unknown>, "stale" | "counting" | "total">) {
  return (
    <p className="table-working figures" data-shown={stale || counting || undefined}>
      <LoaderCircle aria-hidden />
      {counting ? `Still counting: ${formatCount(total)} so far` : "Working…"}
    </p>
  );
}
