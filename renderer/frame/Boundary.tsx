import { CircleAlert } from "lucide-react";
import { Component, type ReactNode } from "react";
import { Button } from "../controls/Button";
import { Empty } from "../controls/Empty";
import { messageOf } from "../state/toast";

/** Keeps a fault in one view from blanking the window, and with it the means to save a recording. */
export class Boundary extends Component<{ children: ReactNode }, { problem: string | null }> {
  override state = { problem: null };

  static getDerivedStateFromError(problem: unknown) {
    return { problem: messageOf(problem) };
  }

  override render() {
    if (this.state.problem === null) return this.props.children;
    return (
      <Empty icon={CircleAlert} tone="danger" title="This view could not be drawn" text={this.state.problem}>
        <Button onClick={() => this.setState({ problem: null })}>Try again</Button>
      </Empty>
    );
  }
}
