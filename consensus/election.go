package consensus

import (
	"slices"
	"time"

	"github.com/hashicorp/raft"
)

// reconfigure changes Raft's settings.
func (n *Node) reconfigure(change func(*raft.ReloadableConfig)) {
	n.reloading.Lock()
	defer n.reloading.Unlock()
	settings := n.raft.ReloadableConfig()
	change(&settings)
	if err := n.raft.ReloadConfig(settings); err != nil {
		n.cfg.Logger.Warn("Raft keeps its settings", "error", err)
	}
}

// campaign makes a follower stand for election at once, if it has heard from no leader for a timeout.
// Raft checks for silence whenever its timeout is shortened, so campaign lengthens the timeout and
// restores it. If there is a leader after all, the pre-vote fails harmlessly.
func (n *Node) campaign() {
	n.reconfigure(func(c *raft.ReloadableConfig) { c.HeartbeatTimeout = n.cfg.ElectionTimeout + 1 })
	n.reconfigure(func(c *raft.ReloadableConfig) { c.HeartbeatTimeout = n.cfg.ElectionTimeout })
}

// watchLeader starts an election as soon as the leader has been silent for the timeout. Raft itself
// checks only at random moments, one to two timeouts apart, and no vote passes until a majority has
// checked. watchLeader also halts a node that has been removed.
func (n *Node) watchLeader() {
	timeout := n.cfg.ElectionTimeout
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	for {
		select {
		case <-n.ctx.Done():
			return
		case <-timer.C:
		}
		if n.removed() {
			n.halt(ErrRemoved)
		}

		// Followers take turns, an eighth of a timeout apart, so that they do not split the vote.
		_, leader := n.raft.LeaderWithID()
		followers := slices.DeleteFunc(n.voters(), func(id string) bool { return id == string(leader) })
		turn := slices.Index(followers, n.cfg.ID)
		wait := time.Until(n.raft.LastContact().Add(timeout + time.Duration(1+turn)*timeout/8))
		if wait <= 0 {
			wait = timeout
			if leader != "" && n.raft.State() == raft.Follower {
				n.campaign()
			}
		}
		timer.Reset(wait)
	}
}
