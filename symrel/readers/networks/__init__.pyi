from . import (
    dot as dot,
    edge_list as edge_list,
    gml as gml,
    graphs as graphs,
    node_link as node_link,
    pajek as pajek,
    sndlib as sndlib,
    xml_formats as xml_formats,
)
from .formats import network as network, read_network as read_network
