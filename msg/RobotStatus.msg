# What one robot is doing, and why.
string MOVING=moving    # its commands pass unchanged
string CLIPPED=clipped  # its commands are cut to fit its safe set
string WAITING=waiting  # it is at the end of its permit
string ARRIVED=arrived
string IDLE=idle        # it has no plan, no goal or no command
string HOLDING=holding
string PAUSED=paused
string BREACH=breach
string FAULT=fault      # its guard stopped it; `reason` says what to mend
string SILENT=silent    # its guard does not answer

string robot
string state
string reason
string[] waits_for
int32 goal              # index into the mission's goals, or -1
float64 permit
float64 commitment
float64 distance_left   # metres to its goal; infinite if unknown
uint64 task             # its unfinished task, or 0
geometry_msgs/Point[<=1] next_stop  # of that task; `distance_left` is then to this
uint32 stops_left
